package browser_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func (b *tab) goBack() { eval[bool](b, `(history.back(), true)`) }

// wantListed waits until the table of users holds these names, in this order.
func (b *tab) wantListed(names ...string) {
	b.t.Helper()
	await[bool](b, `probe.settled() && probe.read("td .person strong") === %s`, strings.Join(names, "\n"))
}

// addToFirm makes a signed-in user a member of one more firm.
func addToFirm(s *harness.Server, u *harness.User, firm int64, role string) {
	link := s.SuperAdmin().Post("members/invitations", harness.JSON{"email": u.Email, "role": role, "firm_id": firm}).Want(201).Str("join_url")
	_, token, _ := strings.Cut(link, "#")
	// A password that an admin chose would not let them join.
	u.Post("change-password", harness.JSON{"current_password": u.Password, "new_password": otherPassword}).Want(200)
	u.Password = otherPassword
	u.SignIn()
	u.Post("join", harness.JSON{"token": token}).Want(200)
}

func TestSortingAndFilteringUsers(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"LOCKOUT_MAX_FAILURES": "1"})
	admin := s.Register("admin", harness.JSON{"fullname": "Cleo", "department": "B"})
	s.User("user", harness.JSON{"fullname": "Abel", "department": "D"}).EnrolTOTP()
	s.Client().Login(s.Register("user", harness.JSON{"fullname": "Dora", "department": "A"}), harness.JSON{"password": "wrong"}).Want(401)
	s.SuperAdmin().Post("invitations", harness.JSON{"email": "bert@example.com", "fullname": "Bert", "department": "C", "role": "user"}).Want(201)
	b := openBrowser(t, s.URL)
	b.signIn(admin)

	b.press("Users", "Sort by department")
	b.wantListed("Dora", "Cleo", "Bert", "Abel")
	b.press("Sort by user")
	b.wantListed("Abel", "Bert", "Cleo", "Dora")
	b.press("Sort by user", "No second factor")
	b.wantListed("Dora", "Cleo", "Bert")

	b.press("Manage Bert")
	b.see("Not chosen yet")
	b.goBack()
	b.wantListed("Dora", "Cleo", "Bert")

	b.press("Invited")
	b.wantListed("Bert")
	b.press("Invited", "Locked")
	b.wantListed("Dora")
}

func TestABulkChangeReportsEachUser(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	admin := s.Register("admin", harness.JSON{"fullname": "Ada Quill"})
	gone := s.Register("user", harness.JSON{"fullname": "Ivo Marsh"})
	mara := s.Register("user", harness.JSON{"fullname": "Mara Lind"})
	spared := s.Register("user", harness.JSON{"fullname": "Yuki Hale"})
	b := openBrowser(t, s.URL)
	b.allowErrors("404 (Not Found)")
	b.signIn(admin)

	b.press("Users", "Select this page", "Select Yuki Hale")
	b.see("3 selected")
	s.SuperAdmin().Delete(fmt.Sprint("users/", gone.ID)).Want(200)
	b.press("Change status")
	b.see("Ada Quill, Ivo Marsh and Mara Lind")
	b.choose("Status", "Suspended")
	b.press("Change status")
	b.see("1 of 3 changed.", "This is you.")
	if got := b.read(".results .badge"); got != "Not changed\nNot changed\nDone" {
		t.Errorf("the results are %q", got)
	}
	for u, status := range map[*harness.User]string{admin: "active", mara: "suspended", spared: "active"} {
		s.SuperAdmin().Get(fmt.Sprint("users/", u.ID)).WantField("user.status", status)
	}

	b.press("Done", "Clear the selection", "Select Mara Lind", "Select Yuki Hale", "Change role")
	b.see("Change the role of 2 users?")
	b.choose("Role", "Manager")
	b.press("Change role")
	b.see("2 of 2 changed.")
	s.SuperAdmin().Get("users?role=manager").WantField("total", 2)
	b.press("Done", "Select Mara Lind", "Delete", "Delete", "Done")
	b.wantListed("Ada Quill", "Yuki Hale")
}

func TestEditingAUsersMetadata(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.Register("user")
	b := openBrowser(t, s.URL)
	b.signIn(s.Register("admin"))
	b.visit(fmt.Sprint("/admin#users?id=", u.ID))

	b.press("Edit metadata")
	for typed, answer := range map[string]string{`{team: 1}`: "That is not JSON.", `[1]`: "Metadata is a JSON object", `{"id": 12345678901234567890}`: "Write it in quotes."} {
		b.fill("JSON", typed)
		b.press("Save")
		b.see(answer)
	}
	b.fill("JSON", `{"team": "tax"}`)
	b.press("Save")
	b.see("The metadata is saved.", `"team": "tax"`)
	s.SuperAdmin().Get(fmt.Sprint("users/", u.ID)).WantField("user.metadata.team", "tax")
}

func TestManagingSomebodyWithTwoFirms(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	birch, harbour := s.Firm(harness.JSON{"name": "Birch Legal"}), s.Firm(harness.JSON{"name": "Harbour Tax"})
	u := s.User("user", harness.JSON{"fullname": "Mara Lind", "firm_id": birch})
	addToFirm(s, u, harbour, "user")
	stored := func(firm int64) *harness.Response {
		return s.SuperAdmin().Get(fmt.Sprintf("users/%d?firm_id=%d", u.ID, firm))
	}

	operator := openBrowser(t, s.URL)
	operator.signIn(s.SuperAdmin())
	operator.visit(fmt.Sprintf("/admin#users?id=%d&firm_id=%d", u.ID, birch))
	operator.press("Show the membership of Harbour Tax")
	operator.see("Access in Harbour Tax")
	operator.press("Change role")
	operator.choose("Role", "Manager")
	operator.press("Change role")
	operator.see("The role is changed.")
	stored(harbour).WantField("user.role", "manager")
	stored(birch).WantField("user.role", "user")

	b := operator.anotherPerson()
	b.signIn(s.Register("admin", harness.JSON{"firm_id": birch}))
	b.press("Users", "Manage Mara Lind")
	b.see("Mara Lind also belongs to another firm.")
	b.seeNo("Harbour Tax", "Create reset link", "Delete user")
	b.press("Edit profile")
	b.fill("Department", "Tax")
	b.seeNo("E-mail")
	b.press("Save")
	b.see("The profile is saved.")
	b.press("Remove from firm", "Remove from firm")
	b.see("Directory")
	stored(harbour).WantField("user.department", "").WantAbsent("user.shared")

	b.allowErrors("404 (Not Found)")
	b.visit(fmt.Sprint("/admin#users?id=", u.ID))
	b.see("There is no such user")
}

func TestImpersonationIsOfferedWhereItIsAllowed(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"IMPERSONATION": "super_admins"})
	admin, u := s.Register("admin"), s.Register("user", harness.JSON{"fullname": "Mara Lind"})
	page := func(of *harness.User) string { return fmt.Sprint("/admin#users?id=", of.ID) }
	b := openBrowser(t, s.URL)
	b.signIn(admin)
	b.visit(page(u))
	b.see("Signing in")
	b.seeNo("Impersonate")

	operator := b.anotherPerson()
	operator.signIn(s.SuperAdmin())
	operator.visit(page(admin))
	operator.see("Signing in")
	operator.seeNo("Impersonate")
	operator.visit(page(u))
	operator.press("Impersonate")
	operator.fill("Reason", "Ticket {user}")
	operator.press("Impersonate")
	operator.wantAt("/account")
	operator.see("Mara Lind")

	b.visit(page(u))
	b.see("began to impersonate Mara Lind, giving the reason “Ticket {user}”.")
}

func TestInvitingAMember(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	admin := s.User("admin")
	admin.Post("roles", harness.JSON{"name": "Paralegal", "level": "user", "permissions": []string{}}).Want(201)
	b := openBrowser(t, s.URL)
	b.signIn(s.SuperAdmin())

	b.press("Users", "Invite user")
	b.fill("E-mail", "noor@example.com")
	b.press("Invite them as a member")
	b.see("Invite a member")
	b.choose("Firm", admin.Get("me").Str("user.firm_name"))
	b.choose("Role", "Paralegal")
	b.press("Create invitation")
	_, token, _ := strings.Cut(b.read(".secret"), "#")
	preview := func() *harness.Response { return s.Client().Post("join/preview", harness.JSON{"token": token}) }
	preview().WantField("invitation.email", "noor@example.com")

	own := b.anotherPerson()
	own.signIn(admin)
	own.press("Invitations")
	own.see("noor@example.com", "Paralegal")
	own.press("Withdraw the invitation of noor@example.com", "Withdraw")
	own.see("No invitation is open")
	preview().WantError(400, "invalid_link")
}
