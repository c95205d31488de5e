package auth

import (
	"cmp"
	"net/http"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/directory/roles"
)

// RoleRoutes holds the routes of roles and permissions.
type RoleRoutes struct {
	Roles *roles.Service
}

// AddTo adds the routes.
func (h RoleRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodGet, "roles", call.EvenConfined(call.Focused(func(c *call.Call) error {
		all, err := h.Roles.List(c.Ctx, c.By)
		return c.OK(call.Fields{"roles": all}, err)
	})))
	r.JSON(http.MethodPost, "roles", call.SignedIn(call.Focused(h.createRole)))
	r.JSON(http.MethodPatch, "roles/:name", call.SignedIn(call.Focused(h.updateRole)))
	r.JSON(http.MethodDelete, "roles/:name", call.SignedIn(call.Focused(h.deleteRole)))
	r.JSON(http.MethodGet, "open-permissions", call.SignedIn(func(c *call.Call) error {
		open, err := h.Roles.OpenPermissions(c.Ctx, c.By)
		return c.OK(call.Fields{"permissions": open}, err)
	}))
	r.JSON(http.MethodPut, "open-permissions", call.SignedIn(h.setOpenPermissions))
}

func readPermissions(b *call.Body) (permissions *[]string) {
	b.Structured("permissions", "a list of strings", &permissions)
	return permissions
}

// readRoleFields also lets the body name the firm.
func readRoleFields(c *call.Call) (roles.Fields, error) {
	b := &c.Body
	if firmID := readFirmID(b); firmID != 0 && c.By.Focus != 0 && firmID != c.By.Focus {
		b.Reject("firm_id differs between the body and the query")
	} else {
		c.By.Focus = cmp.Or(firmID, c.By.Focus)
	}
	b.Only("name", "level", "permissions", "firm_id", "custom", "replacement")
	fields := roles.Fields{Name: b.Optional("name"), Level: b.Optional("level"), Permissions: readPermissions(b)}
	return fields, b.Err
}

func (h RoleRoutes) createRole(c *call.Call) error {
	fields, err := readRoleFields(c)
	if err != nil {
		return err
	}
	made, err := h.Roles.Create(c.Ctx, c.By, fields)
	return c.Answer(http.StatusCreated, call.Fields{"role": made}, err)
}

func (h RoleRoutes) updateRole(c *call.Call) error {
	fields, err := readRoleFields(c)
	if err != nil {
		return err
	}
	changed, err := h.Roles.Update(c.Ctx, c.By, c.Gin.Param("name"), fields)
	return c.OK(call.Fields{"role": changed}, err)
}

func (h RoleRoutes) deleteRole(c *call.Call) error {
	q := c.Query()
	replacement := cmp.Or(q.Text("replacement"), c.Body.Text("replacement"))
	if _, err := readRoleFields(c); err != nil || q.Err != nil {
		return cmp.Or(err, q.Err)
	}
	moved, err := h.Roles.Delete(c.Ctx, c.By, c.Gin.Param("name"), replacement)
	return c.OK(call.Fields{"message": "Role deleted", "moved": moved}, err)
}

func (h RoleRoutes) setOpenPermissions(c *call.Call) error {
	given := readPermissions(&c.Body)
	if c.Body.Err != nil {
		return c.Body.Err
	}
	open, err := h.Roles.SetOpenPermissions(c.Ctx, c.By, given)
	return c.OK(call.Fields{"permissions": open}, err)
}
