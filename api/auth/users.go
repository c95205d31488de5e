package auth

import (
	"cmp"
	"net/http"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// UserRoutes holds the routes of the users whom admins and managers see.
type UserRoutes struct {
	Accounts *users.Service
}

// AddTo adds the routes.
func (h UserRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodPost, "register", call.SignedInOrKey(h.register))
	r.JSON(http.MethodGet, "users", call.SignedInOrKey(h.listUsers))
	r.JSON(http.MethodGet, "users/:id", call.SignedInOrKey(call.Focused(h.getUser)))
	r.JSON(http.MethodPatch, "users/:id", call.SignedInOrKey(call.Focused(h.updateUser)))
	r.JSON(http.MethodDelete, "users/:id", call.SignedInOrKey(call.Focused(h.deleteUser)))
	r.JSON(http.MethodPut, "users/:id/role", call.SignedInOrKey(call.Focused(h.setRole)))
	r.JSON(http.MethodPut, "users/:id/status", call.SignedInOrKey(call.Focused(h.setStatus)))
	r.JSON(http.MethodDelete, "users/:id/sessions", call.SignedInOrKey(call.Focused(func(c *call.Call) error {
		return c.Done("Sessions ended", h.Accounts.EndSessions(c.By, c.ID()))
	})))
	r.JSON(http.MethodDelete, "all-sessions", call.SignedIn(func(c *call.Call) error { return c.Done("Sessions ended", h.Accounts.EndAllSessions(c.By)) }))
	r.JSON(http.MethodPost, "users/:id/reset-mfa", call.SignedIn(call.Focused(func(c *call.Call) error {
		return c.Done("MFA reset successfully", h.Accounts.ResetMFA(c.By, c.ID()))
	})))
	r.JSON(http.MethodPut, "reset-password/:id", call.SignedIn(call.Focused(h.resetPassword)))
	r.JSON(http.MethodPost, "unlock/:id", call.SignedInOrKey(call.Focused(func(c *call.Call) error {
		return c.Done("User account unlocked successfully", h.Accounts.Unlock(c.By, c.ID()))
	})))
}

func readNames(b *call.Body) users.Names {
	return users.Names{Fullname: b.Edit("fullname", "fullName"), FirstName: b.Edit("firstName"), LastName: b.Edit("lastName")}
}

func readProfile(b *call.Body) users.Profile {
	return users.Profile{
		Names: readNames(b), Username: b.Label("username"), Email: b.Edit("email"), Department: b.Label("department"),
		EmployeeID: b.Label("employeeId"), ExternalID: b.Label("externalId"), Metadata: b.Raw("metadata"),
	}
}

func readUserEdit(b *call.Body) (users.Edit, error) {
	edit := users.Edit{
		Profile: readProfile(b), FirmID: b.ID("firm_id"), Role: b.Text("role"), Status: b.Text("status"), FirmCode: b.LabelText("firm_code"),
		EmailVerified: b.LooseFlag("emailVerified"), MFAEnabled: b.LooseFlag("mfaEnabled"),
		NewPassword: b.Text("newPassword"), MustChangePassword: *cmp.Or(b.LooseFlag("mustChangePassword"), new(false)),
		FirmRole: b.Text("firm_role"), Preferences: b.Raw("preferences"),
	}
	b.Structured("permissions", "a list of strings", &edit.Permissions)
	// Most edits have no use for a password, so one that is no string counts as none.
	edit.Password = b.ExactText("password")
	return edit, b.Err
}

func readFirmID(b *call.Body) store.ID { return *cmp.Or(b.ID("firm_id"), new(store.ID(0))) }

func readDraft(b *call.Body) users.Draft {
	return users.Draft{Profile: readProfile(b), Role: b.Text("role"), Status: b.Text("status"), FirmID: readFirmID(b), FirmCode: b.LabelText("firm_code")}
}

// managed answers with a user whom an admin has just changed.
func (h UserRoutes) managed(c *call.Call, status int, message string, user *userdb.User, err error) error {
	if err != nil {
		return err
	}
	return c.Answer(status, call.Fields{"message": message, "user": h.Accounts.AdminView(user)}, nil)
}

func (h UserRoutes) register(c *call.Call) error {
	draft, password := readDraft(&c.Body), c.Body.Text("password")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	user, err := h.Accounts.Register(c.Ctx, c.By, draft, password)
	return h.managed(c, http.StatusCreated, "User registered successfully", user, err)
}

func readUserFilter(q *call.Query) userdb.Filter {
	return userdb.Filter{
		Search: q.Text("q"), Role: q.Text("role"), Status: q.Text("status"), Department: q.Text("department"), FirmID: q.ID("firm_id"),
		Invited: q.Flag("invited"), Locked: q.Flag("locked"), HasFactor: q.Flag("mfaEnabled"), Sort: q.Text("sort"), Descending: q.Descending(),
		ExternalID: q.Text("externalId"),
	}
}

func (h UserRoutes) listUsers(c *call.Call) error {
	q := c.Query()
	filter := readUserFilter(q)
	return call.List(c, "users", q, func(window store.Window) (store.Page[users.View], error) {
		return h.Accounts.List(c.Ctx, c.By, filter, window)
	})
}

func (h UserRoutes) getUser(c *call.Call) error {
	user, memberships, err := h.Accounts.Get(c.Ctx, c.By, c.ID())
	answer := call.Fields{"user": user}
	if memberships != nil {
		answer["memberships"] = memberships
	}
	return c.OK(answer, err)
}

func (h UserRoutes) updateUser(c *call.Call) error {
	edit, err := readUserEdit(&c.Body)
	if err != nil {
		return err
	}
	user, err := h.Accounts.Update(c.Ctx, c.By, c.ID(), edit)
	return h.managed(c, http.StatusOK, "User updated successfully", user, err)
}

func (h UserRoutes) deleteUser(c *call.Call) error {
	firmID, message := readFirmID(&c.Body), "User deleted successfully"
	if c.Body.Err != nil {
		return c.Body.Err
	}
	user, err := h.Accounts.Delete(c.Ctx, c.By, c.ID(), firmID)
	if err == nil && user.Shared {
		message = "User removed from the firm; their account remains"
	}
	return h.managed(c, http.StatusOK, message, user, err)
}

func (h UserRoutes) setRole(c *call.Call) error {
	name, firmID := c.Body.Text("role"), readFirmID(&c.Body)
	if c.Body.Err != nil {
		return c.Body.Err
	}
	user, err := h.Accounts.SetRole(c.Ctx, c.By, c.ID(), name, firmID)
	return h.managed(c, http.StatusOK, "User role updated successfully", user, err)
}

func (h UserRoutes) setStatus(c *call.Call) error {
	status, firmID := c.Body.Text("status"), readFirmID(&c.Body)
	if c.Body.Err != nil {
		return c.Body.Err
	}
	user, err := h.Accounts.SetStatus(c.Ctx, c.By, c.ID(), status, firmID)
	return h.managed(c, http.StatusOK, "User status updated successfully", user, err)
}

func (h UserRoutes) resetPassword(c *call.Call) error {
	password, mustChange := c.Body.Text("newPassword"), c.Body.Flag("mustChange", false)
	if c.Body.Err != nil {
		return c.Body.Err
	}
	return c.Done("Password reset successfully", h.Accounts.ResetPassword(c.Ctx, c.By, c.ID(), password, mustChange))
}
