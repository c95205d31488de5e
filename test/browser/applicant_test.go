package browser_test

import (
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestAnAddressIsProvenByItsOwnerWhoSettlesThePassword(t *testing.T) {
	t.Parallel()
	harness.RequireNPM(t, "axe-core")
	in, mail := startInbox(t)
	s := harness.Start(t, mail, harness.Env{"REGISTRATION": "approval"})
	stranger := harness.JSON{"email": "noor@example.com", "password": harness.Password}
	s.Client().Post("signup", harness.JSON{
		"email": "noor@example.com", "fullname": "Noor Vale", "password": harness.Password, "firm": harness.JSON{"name": "Vale Audit", "code": "vale"},
	})
	admin := openBrowser(t, s.URL)
	admin.signIn(s.SuperAdmin())
	queuesShow := func(badge string) {
		admin.visit("/admin#users?status=pending")
		admin.see("Noor Vale", badge)
		admin.inspect("applicants")
		admin.press("Firms", "Approve Vale Audit")
		admin.see("Noor Vale", badge)
	}
	queuesShow("Address not verified")

	owner := admin.anotherPerson()
	owner.allowErrors("/api/auth/verify-email")
	owner.visit(in.link(t, "/verify-email"))
	owner.fill("Password", "short", "Repeat password", "short")
	owner.press("Confirm")
	owner.read("[role=alert]")
	owner.inspect("verify-sign-up")
	owner.fill("Password", otherPassword, "Repeat password", otherPassword)
	owner.press("Confirm")
	owner.see("E-mail address verified")

	queuesShow("Address verified")
	admin.press("Approve")
	admin.see("The firm is saved.")
	s.Client().Post("login", stranger).Want(401)
	owner.press("Continue")
	owner.submitPassword("noor@example.com", otherPassword)
	owner.press("Users")
	owner.see("Everyone in Vale Audit.")
}
