package api

import (
	"cmp"
	"net/http"

	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

func (s *server) userRoutes() {
	s.route(http.MethodGet, "roles", signedIn(func(c *call) error { return c.ok(fields{"roles": c.Config.Roles}, nil) }))
	s.route(http.MethodPost, "register", signedInOrKey(register))
	s.route(http.MethodGet, "users", signedInOrKey(listUsers))
	s.route(http.MethodGet, "users/:id", signedInOrKey(getUser))
	s.route(http.MethodPatch, "users/:id", signedInOrKey(updateUser))
	s.route(http.MethodDelete, "users/:id", signedInOrKey(deleteUser))
	s.route(http.MethodPut, "users/:id/role", signedInOrKey(setRole))
	s.route(http.MethodPut, "users/:id/status", signedInOrKey(setStatus))
	s.route(http.MethodGet, "users/:id/sessions", signedIn(listUserSessions))
	s.route(http.MethodDelete, "users/:id/sessions", signedInOrKey(func(c *call) error {
		return c.done("Sessions ended", c.Accounts.EndSessions(c.by, c.id()))
	}))
	s.route(http.MethodDelete, "all-sessions", signedIn(func(c *call) error { return c.done("Sessions ended", c.Accounts.EndAllSessions(c.by)) }))
	s.route(http.MethodPost, "users/:id/reset-mfa", signedIn(func(c *call) error {
		return c.done("MFA reset successfully", c.Accounts.ResetMFA(c.by, c.id()))
	}))
	s.route(http.MethodPut, "reset-password/:id", signedIn(resetPassword))
	s.route(http.MethodPost, "unlock/:id", signedInOrKey(func(c *call) error {
		return c.done("User account unlocked successfully", c.Accounts.Unlock(c.by, c.id()))
	}))
}

func (b *body) names() users.Names {
	return users.Names{Fullname: b.edit("fullname", "fullName"), FirstName: b.edit("firstName"), LastName: b.edit("lastName")}
}

func (b *body) profile() users.Profile {
	return users.Profile{Names: b.names(), Username: b.label("username"), Email: b.edit("email"), Department: b.label("department"), EmployeeID: b.label("employeeId")}
}

func (b *body) userEdit() (users.Edit, error) {
	edit := users.Edit{
		Profile: b.profile(), FirmID: b.id("firm_id"), Role: b.text("role"), Status: b.text("status"), FirmCode: b.labelText("firm_code"),
		EmailVerified: b.looseFlag("emailVerified"), MFAEnabled: b.looseFlag("mfaEnabled"),
		NewPassword: b.text("newPassword"), MustChangePassword: *cmp.Or(b.looseFlag("mustChangePassword"), new(false)),
	}
	// Most edits have no use for a password, so one that is no string counts as none.
	edit.Password, _ = decodeAs[string](b.values["password"])
	return edit, b.err
}

func (b *body) firmID() store.ID { return *cmp.Or(b.id("firm_id"), new(store.ID(0))) }

func (b *body) draft() users.Draft {
	return users.Draft{Profile: b.profile(), Role: b.text("role"), Status: b.text("status"), FirmID: b.firmID(), FirmCode: b.labelText("firm_code")}
}

// managed answers with a user whom an admin has just changed.
func (c *call) managed(status int, message string, user *userdb.User, err error) error {
	if err != nil {
		return err
	}
	return c.answer(status, fields{"message": message, "user": c.Accounts.AdminView(user)}, nil)
}

func register(c *call) error {
	draft, password := c.body.draft(), c.body.text("password")
	if c.body.err != nil {
		return c.body.err
	}
	user, err := c.Accounts.Register(c.ctx, c.by, draft, password)
	return c.managed(http.StatusCreated, "User registered successfully", user, err)
}

func listUsers(c *call) error {
	q := c.query()
	filter := userdb.Filter{Search: q.text("q"), Role: q.text("role"), Status: q.text("status"), Department: q.text("department"), FirmID: q.id("firm_id")}
	return list(c, "users", q, func(window store.Window) (store.Page[users.View], error) {
		return c.Accounts.List(c.ctx, c.by, filter, window)
	})
}

func getUser(c *call) error {
	user, err := c.Accounts.Get(c.ctx, c.by, c.id())
	return c.ok(fields{"user": user}, err)
}

func updateUser(c *call) error {
	edit, err := c.body.userEdit()
	if err != nil {
		return err
	}
	user, err := c.Accounts.Update(c.ctx, c.by, c.id(), edit)
	return c.managed(http.StatusOK, "User updated successfully", user, err)
}

func deleteUser(c *call) error {
	user, err := c.Accounts.Delete(c.by, c.id())
	return c.managed(http.StatusOK, "User deleted successfully", user, err)
}

func setRole(c *call) error {
	name, firmID := c.body.text("role"), c.body.firmID()
	if c.body.err != nil {
		return c.body.err
	}
	user, err := c.Accounts.SetRole(c.by, c.id(), name, firmID)
	return c.managed(http.StatusOK, "User role updated successfully", user, err)
}

func setStatus(c *call) error {
	status := c.body.text("status")
	if c.body.err != nil {
		return c.body.err
	}
	user, err := c.Accounts.SetStatus(c.by, c.id(), status)
	return c.managed(http.StatusOK, "User status updated successfully", user, err)
}

func listUserSessions(c *call) error {
	user, err := c.Accounts.SessionOwner(c.ctx, c.by, c.id())
	if err != nil {
		return err
	}
	return listSessions(c, user)
}

func resetPassword(c *call) error {
	password, mustChange := c.body.text("newPassword"), c.body.flag("mustChange", false)
	if c.body.err != nil {
		return c.body.err
	}
	return c.done("Password reset successfully", c.Accounts.ResetPassword(c.ctx, c.by, c.id(), password, mustChange))
}
