package browser_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestAnAdminSetsTheirFirmsPolicy(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	firm := s.Firm(harness.JSON{"name": "Birch Legal", "metadata": harness.JSON{"plan": "pro"}})
	b := openBrowser(t, s.URL)
	b.signIn(s.Register("admin", harness.JSON{"firm_id": firm, "fullname": "Ada Quill"}))

	b.press("Firms")
	b.see(`"plan": "pro"`, "Ada Quill")
	b.seeNo("Edit metadata", "Edit firm")
	b.press("Edit policy", "Identity provider")
	b.fill("Longest session", "8")
	b.press("Save")
	b.see("Give the longest session a unit")
	b.fill("Longest session", "8h")
	b.press("Save")
	b.see("8 hours", "Password, Passkey", "Ada Quill changed the sign-in policy of Birch Legal.")

	b.press("Edit policy", "Identity provider", "Save")
	b.see("All that the server offers")
	s.SuperAdmin().Get(fmt.Sprintf("firms/%d/policy", firm)).WantField("policy.sessionMaxAge", 8*3600)
}

func TestDeletingAFirm(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	birch, harbour := s.Firm(harness.JSON{"name": "Birch Legal", "code": "birch"}), s.Firm(harness.JSON{"name": "Harbour Tax", "code": "harbour"})
	s.Register("user", harness.JSON{"firm_id": birch})
	admin := s.Register("admin", harness.JSON{"firm_id": harbour})
	b := openBrowser(t, s.URL)
	b.signIn(s.SuperAdmin())

	b.press("Firms", "Manage Birch Legal", "Delete firm")
	b.fill("The firm’s code", "harbour")
	b.press("Delete firm")
	b.see("That is not the firm’s code")
	b.fill("The firm’s code", "birch")
	b.press("Delete firm")
	b.see("Birch Legal is deleted", "It had 1 member. 1 account went with it.", "audit")
	b.press("Done")
	b.see("All firms", "Harbour Tax")
	s.SuperAdmin().Get(fmt.Sprint("firms/", birch)).Want(404)

	own := b.anotherPerson()
	own.allowErrors("403 (Forbidden)", "net::ERR_")
	own.signIn(admin)
	s.Pass(11 * time.Minute)
	own.press("Firms", "Delete firm")
	own.fill("The firm’s code", "harbour")
	own.press("Delete firm")
	own.fill("Your password", admin.Password)
	own.press("Confirm")
	own.wantAt("/login")
	own.see("Harbour Tax is deleted.", "audit")
}

func TestRolesAndPermissions(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	admin, u := s.Register("admin"), s.Register("user", harness.JSON{"fullname": "Mara Lind"})
	stored := func() *harness.Response { return s.SuperAdmin().Get(fmt.Sprint("users/", u.ID)) }
	operator := openBrowser(t, s.URL)
	operator.signIn(s.SuperAdmin())

	operator.press("Roles", "New role")
	operator.fill("Name", "auditor", "Permissions", "invoices:read\nledger:read")
	operator.press("Create role")
	operator.see("Auditor", "ledger:read")
	operator.press("Edit the open permissions")
	operator.fill("Permissions", "invoices:read, invoices:write")
	operator.press("Save")
	operator.see("The open permissions are saved.")

	b := operator.anotherPerson()
	b.allowErrors("409 (Conflict)")
	b.signIn(admin)
	b.press("Roles", "New role")
	b.fill("Name", "Tax Clerk")
	b.seeNo("ledger:read")
	b.press("invoices:write", "Create role")
	b.see("The role is created.")
	b.press("Users", "Manage Mara Lind", "Change role")
	b.choose("Role", "Tax Clerk")
	b.press("Change role")
	b.see("invoices:write")

	b.press("Roles", "Edit the role Tax Clerk", "invoices:write", "invoices:read")
	b.choose("Level", "Manager")
	b.press("Save")
	b.see("The role is saved.")
	stored().WantField("user.role", "manager").WantField("user.permissions.0", "invoices:read")

	b.press("Delete the role Tax Clerk", "Delete role")
	b.see("This role is in use.")
	b.choose("Replacement", "Auditor")
	b.press("Delete role")
	b.see("1 person has its replacement", "None yet.")
	stored().WantField("user.role", "auditor")
}
