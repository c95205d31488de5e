package browser_test

import (
	"fmt"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// populateFirms adds to populate what a firm can have of its own, and returns a super admin and an admin.
func populateFirms(s *harness.Server) (operator, admin *harness.User) {
	operator = populate(s)
	firm := func(code string) int64 { return operator.Get("firms?q=" + code).Int("firms.0.id") }
	birch := firm("birch")
	operator.Put("open-permissions", harness.JSON{"permissions": []string{"invoices:read", "invoices:write", "matters:read"}}).Want(200)
	operator.Post("roles", harness.JSON{"name": "auditor", "level": "manager", "permissions": []string{"invoices:read", "ledger:read"}}).Want(201)
	operator.Post("roles", harness.JSON{"name": "Paralegal", "level": "user", "permissions": []string{"matters:read"}, "firm_id": birch}).Want(201)
	operator.Patch(fmt.Sprint("firms/", birch), harness.JSON{"metadata": harness.JSON{"plan": "pro", "seats": 25}}).Want(200)
	operator.Put(fmt.Sprintf("firms/%d/policy", birch), harness.JSON{"sessionMaxAge": "8h"}).Want(200)
	operator.Post("members/invitations", harness.JSON{"email": "sam@example.com", "role": "Paralegal", "firm_id": birch}).Want(201)

	person := func(name, address string) harness.JSON {
		return harness.JSON{"fullname": name, "email": address, "username": address, "firm_id": birch, "department": "Tax"}
	}
	addToFirm(s, s.User("Paralegal", person("Omar Finch", "omar@example.com")), firm("harbour"), "auditor")
	return operator, s.Register("admin", person("Rita Moss", "rita@example.com"))
}

type screen struct {
	name    string
	presses []string
	shows   string
}

func (b *tab) inspectEach(screens []screen) {
	b.t.Helper()
	for _, screen := range screens {
		b.press(screen.presses...)
		b.see(screen.shows)
		b.inspect(screen.name)
	}
}

func TestASuperAdminsConsoleIsAccessible(t *testing.T) {
	t.Parallel()
	harness.RequireNPM(t, "axe-core")
	s, _, _ := startWithStuckMail(t, harness.Env{"REGISTRATION": "approval", "IMPERSONATION": "admins"})
	operator, _ := populateFirms(s)
	b := openBrowser(t, s.URL)
	b.signIn(operator)

	b.inspectEach([]screen{
		{"overview", nil, "Waiting mail"},
		{"users", []string{"Users", "Sort by user"}, "Directory"},
		{"invite", []string{"Invite user"}, "Create invitation"},
		{"selection", []string{"Cancel", "Select Ada Quill", "Select Lena Okafor"}, "2 selected"},
		{"bulk-results", []string{"Unlock", "Unlock"}, "1 of 2 changed."},
		{"user", []string{"Done", "Clear the selection", "Manage Mara Lind"}, "Firefox on Windows"},
		{"confirm", []string{"Delete user"}, "cannot be undone"},
		{"memberships", []string{"Cancel", "All users", "Manage Omar Finch"}, "Memberships"},
		{"invitations", []string{"Invitations"}, "sam@example.com"},
		{"firms", []string{"Firms"}, "Waiting for approval"},
		{"firm", []string{"Manage Birch Legal"}, "Sign-in policy"},
		{"metadata", []string{"Edit metadata"}, "JSON"},
		{"roles", []string{"Cancel", "Roles"}, "Open to firms"},
		{"role", []string{"Edit the role Auditor"}, "Permissions"},
		{"audit", []string{"Cancel", "Audit log", "Period, address or ID"}, "The chain is intact."},
	})
	b.fill("Person", "ma")
	b.see("mara@example.com")
	b.inspect("person-picker")
	b.inspectEach([]screen{{"settings", []string{"Settings", "Only those that were changed"}, "In force"}})
}

func TestAnAdminsConsoleIsAccessible(t *testing.T) {
	t.Parallel()
	harness.RequireNPM(t, "axe-core")
	s := harness.Start(t, harness.Env{"IMPERSONATION": "admins"})
	_, admin := populateFirms(s)
	b := openBrowser(t, s.URL)
	b.signIn(admin)

	b.inspectEach([]screen{
		{"own-overview", nil, "Nothing needs attention"},
		{"shared-user", []string{"Users", "Manage Omar Finch"}, "also belongs to another firm"},
		{"impersonate", []string{"Impersonate"}, "Reason"},
		{"policy", []string{"Cancel", "Firms", "Edit policy"}, "Longest session"},
		{"delete-firm", []string{"Cancel", "Delete firm"}, "That includes you."},
		{"own-roles", []string{"Cancel", "Roles"}, "Paralegal"},
		{"own-role", []string{"New role"}, "matters:read"},
	})
}
