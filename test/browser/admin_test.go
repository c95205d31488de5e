package browser_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestManagingAUser(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"LOCKOUT_MAX_FAILURES": "2"})
	u := s.User("user", harness.JSON{"fullname": "Mara Lind"})
	u.EnrolTOTP()
	for range 2 {
		s.Client().Login(u, harness.JSON{"password": "wrong"}).Want(401)
	}
	stored := func() *harness.Response { return s.SuperAdmin().Get(fmt.Sprint("users/", u.ID)) }
	b := openBrowser(t, s.URL)
	b.signIn(s.Register("admin"))

	b.see("1 account is locked")
	b.press("Review the locked accounts")
	b.see("1–1 of 1")
	b.press("Manage Mara Lind", "Unlock")
	b.see("The account is unlocked.")
	b.press("Reset two-step", "Reset two-step")
	b.see("Two-step verification is reset.")
	s.Client().Login(u).WantField("success", true)

	b.press("Edit profile")
	b.fill("Department", "Tax")
	b.press("Save")
	b.see("The profile is saved.")
	b.press("Change role")
	b.seeNo("Super admin")
	b.choose("Role", "Manager")
	b.press("Change role")
	b.see("The role is changed.")
	stored().WantField("user.role", "manager").WantField("user.department", "Tax")

	b.press("Create reset link", "Create reset link")
	link := b.read(".secret")
	b.press("Done")
	mara := b.anotherPerson()
	mara.allowErrors("/api/auth/setup")
	for _, outcome := range []string{"My account", "This link no longer works"} {
		mara.visit(link)
		mara.chooseNewPassword(otherPassword, "Save and sign in")
		mara.see(outcome)
	}

	b.press("Change status")
	b.choose("Status", "Suspended")
	b.press("Change status")
	b.see("The status is changed.")
	b.press("Delete user", "Cancel")
	stored().WantField("user.status", "suspended")
	b.press("Delete user", "Delete user")
	b.see("Directory")
	b.seeNo("Mara Lind")
	stored().Want(404)
}

func TestUnlockingAfterWrongCodes(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.User("user", harness.JSON{"fullname": "Mara Lind"})
	u.EnrolTOTP()
	tempToken := s.Client().Login(u).Str("temp_token")
	answer := func(code string) *harness.Response {
		return s.Client().Post("verify-mfa", harness.JSON{"temp_token": tempToken, "code": code})
	}
	for range 5 {
		answer(u.WrongCode()).Want(401)
	}
	answer(u.BackupCodes[0]).Want(429)

	b := openBrowser(t, s.URL)
	b.signIn(s.Register("admin"))
	b.press("Users", "Manage Mara Lind", "Unlock")
	b.see("The account is unlocked.")
	answer(u.BackupCodes[0]).Want(200)
}

func TestEditingAFirmKeepsTheLinesOfItsDescription(t *testing.T) {
	t.Parallel()
	const description = "Law firm\n\nTwo offices"
	s := harness.Start(t)
	firm := s.Firm(harness.JSON{"name": "Birch", "description": description})
	b := openBrowser(t, s.URL)
	b.signIn(s.SuperAdmin())

	b.press("Firms", "Edit Birch")
	b.fill("Name", "Birch Legal")
	b.press("Save")
	b.see("Birch Legal")
	s.SuperAdmin().Get(fmt.Sprint("firms/", firm)).WantField("firm.description", description)
	b.see(description)
}

func TestSearchAndPages(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	for i := range 30 {
		s.Register("user", harness.JSON{"fullname": fmt.Sprintf("Clerk %02d", i)})
	}
	b := openBrowser(t, s.URL)
	b.signIn(s.SuperAdmin())

	b.press("Users")
	b.see("1–25 of 31")
	b.press("Next")
	b.see("26–31 of 31")
	b.press("Manage Clerk 28")
	b.see("Signing in")
	b.goBack()
	b.see("26–31 of 31")
	b.press("Previous")
	b.see("1–25 of 31")
	b.fill("Search", "clerk 07")
	b.see("1–1 of 1", "Clerk 07")
	b.visit(eval[string](b, `location.href`))
	b.see("1–1 of 1")
	b.choose("Status", "Suspended")
	b.see("No users match")
}

func TestEachLevelSeesWhatItMayUse(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	first := openBrowser(t, s.URL)
	for role, want := range map[string]string{
		"user":    "",
		"manager": "Users",
		"admin":   "Overview Users Invitations Firms Roles Audit log",
	} {
		// A view that asked for more than its level allows would log the refusal, and so fail the test.
		b := first.anotherPerson()
		u := s.Register(role, harness.JSON{"department": "Tax"})
		b.signIn(u)
		for _, view := range []string{"settings", "overview", "invitations", "roles", "audit", "firms", fmt.Sprint("users?id=", u.ID), "users"} {
			b.visit("/admin#" + view)
			b.see("My account")
			b.seeNo("New firm", "Edit firm", "The chain", "Open to firms", "In force", "Try again")
			if role != "admin" {
				b.seeNo("Edit profile", "History", "Select this page")
			}
		}
		menu := eval[[]string](b, `[...document.querySelectorAll("nav [aria-label=Administration] a")].map((link) => link.innerText)`)
		if got := strings.Join(menu, " "); got != want {
			t.Errorf("a %s has the menu %q", role, got)
		}
		if got := eval[bool](b, `probe.text().includes("Invite user")`); got != (role == "admin") {
			t.Errorf("a %s is offered invitations: %v", role, got)
		}
	}
}

func TestAuditViewer(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.User("user", harness.JSON{"fullname": "Mara Lind"})
	s.Client().Login(u, harness.JSON{"password": "wrong"}).Want(401)
	b := openBrowser(t, s.URL)
	b.signIn(s.SuperAdmin())

	successes := s.SuperAdmin().Get("audit-logs?action=login&status=success").Int("total")
	for _, period := range []string{"Last 24 hours", "Last 90 days"} {
		b.choose("Period", period)
		b.see("Successful")
		if got, want := b.read(".figures dd"), fmt.Sprintf("%d\n1", successes); got != want {
			t.Errorf("%s: the chart counts %q, not %q", period, got, want)
		}
	}

	b.press("Audit log")
	b.see("The chain is intact.")
	b.fill("Action", "Login")
	b.choose("Result", "Failure")
	b.see("1–1 of 1", "A sign-in as Mara Lind failed: wrong password.")
	if lines := strings.Split(strings.TrimSpace(b.download("Export as CSV")), "\n"); len(lines) != 2 || !strings.Contains(lines[1], "failure") {
		t.Errorf("the export holds %q", lines)
	}

	s.Exec("UPDATE audit_logs SET action = 'logout' WHERE id = 2")
	b.press("Check again")
	b.see("The chain is broken at entry 2.")
}

func TestAViewRecoversFromAnOutage(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	b := openBrowser(t, s.URL)
	b.allowErrors("net::ERR_")
	b.signIn(s.SuperAdmin())

	s.Kill()
	b.press("Firms")
	b.see("The server could not be reached.")
	s.Start()
	b.press("Try again")
	b.see("No firms to show")
}
