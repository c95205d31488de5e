package browser_test

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func firstAdminLink(s *harness.Server) string {
	s.WaitOutput("/setup#")
	return regexp.MustCompile(`http\S+/setup#[\w-]+`).FindString(s.Stdout())
}

// No console error is allowed anywhere in this journey.
func TestFromFirstRunToARevokedSession(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"MFA_REQUIRED": "all"})
	admin := openBrowser(t, s.URL)

	admin.visit(firstAdminLink(s))
	admin.fill("Full name", "Ada Quill", "E-mail", "ada@example.com", "Password", harness.Password, "Repeat password", harness.Password)
	admin.press("Create account")
	admin.enrol()
	admin.press("I have saved them")
	admin.wantAt("/admin#overview")
	admin.see("Ada Quill", "Super admin")

	admin.press("Firms", "New firm")
	admin.fill("Name", "Birch Legal", "Code", "birch")
	admin.press("Create firm")
	admin.see("The firm is saved.", "Birch Legal")

	admin.visit("/admin#users")
	admin.press("Invite user")
	admin.fill("E-mail", "mara@example.com", "Full name", "Mara Lind")
	admin.choose("Firm", "Birch Legal")
	admin.press("Create invitation")
	invitation := admin.read(".secret")
	admin.press("Done")

	mara := admin.anotherPerson()
	mara.visit(invitation)
	mara.chooseNewPassword(harness.Password, "Save and sign in")
	secret, codes := mara.enrol()
	if file := mara.download("Download"); len(codes) != 10 || !strings.Contains(file, strings.Join(codes, "\n")) {
		t.Errorf("the page shows %v and the file holds %q", codes, file)
	}
	mara.press("I have saved them")
	mara.wantAt("/account")
	mara.see("Birch Legal")
	mara.seeNo("Administration")

	mara.press("Sign out")
	mara.wantAt("/login")
	mara.submitPassword("mara@example.com", harness.Password)
	mara.wantAt("/mfa/challenge")
	mara.fill("6-digit code", harness.TOTP(t, secret, time.Now().Add(30*time.Second)))
	mara.press("Verify", "Sessions")
	mara.see("Chrome on ", "This device")

	admin.press("Manage Mara Lind", "End all sessions")
	admin.see("Sign Mara Lind out everywhere?")
	admin.press("End all sessions")
	admin.see("Not signed in anywhere.")

	// What the browser does when she comes back to the tab.
	eval[bool](mara, `document.dispatchEvent(new Event("visibilitychange"))`)
	mara.wantAt("/login?next=%2Faccount%23sessions")
	mara.see("E-mail or username")
}
