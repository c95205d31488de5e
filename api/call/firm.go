package call

import (
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/fault"
)

// CheckFirm refuses a signed-in request whose X-Firm-Id names another firm than the one it would act in. Applications
// may have used that header before, so text that is no id passes, unless strict and the user has firms to switch between.
func (c *Call) CheckFirm(strict bool) error {
	for _, text := range c.Request.Header["X-Firm-Id"] {
		user := c.By.User
		switch isID := strings.Trim(text, "0123456789") == ""; {
		case text == "", user.FirmID == 0, strings.TrimLeft(text, "0") == user.FirmID.String():
		case isID:
			return access.ErrFirmChanged
		case strict && user.Shared:
			return fault.Input("X-Firm-Id must be a firm's id")
		}
	}
	return nil
}

// Focused wraps a route on which ?firm_id= says which of a user's memberships, or whose roles, are meant.
func Focused(handle Handler) Handler {
	return func(c *Call) error {
		q := c.Query()
		if c.By.Focus = q.ID("firm_id"); q.Err != nil {
			return q.Err
		}
		aboutFirm := func(name string) bool { return strings.HasPrefix(strings.ToLower(name), "firm") }
		c.By.FocusMisspelt = c.By.Focus == 0 && (slices.ContainsFunc(q.Names(), aboutFirm) || c.Body.Raw("firm_code") != nil || c.Body.Raw("firm") != nil)
		return handle(c)
	}
}
