package browser_test

import (
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestTheQueuesShowWhetherAnApplicantsAddressIsProven(t *testing.T) {
	harness.RequireNPM(t, "axe-core")
	_, mail := startInbox(t)
	s := harness.Start(t, mail, harness.Env{"REGISTRATION": "approval"})
	s.Client().Post("signup", harness.JSON{
		"email": "noor@example.com", "fullname": "Noor Vale", "password": harness.Password, "firm": harness.JSON{"name": "Vale Audit", "code": "vale"},
	})
	b := openBrowser(t, s.URL)
	b.signIn(s.SuperAdmin())
	for _, badge := range []string{"Address not verified", "Address verified"} {
		b.visit("/admin#users?status=pending")
		b.see("Noor Vale", badge)
		b.inspect("applicants")
		b.press("Firms", "Approve Vale Audit")
		b.see("Noor Vale", badge)
		b.inspect("applicant-firm")
		s.Exec("UPDATE users SET email_verified = ?", true)
	}
}
