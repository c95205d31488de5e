package auth

import (
	"net/http"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/directory/leaving"
	"github.com/keyturn/keyturn/internal/transfer/personal"
)

// LeavingRoutes holds the routes by which people take their data, leave a firm, or delete an account or a firm.
type LeavingRoutes struct {
	Leaving  *leaving.Service
	Personal personal.Exporter
}

// AddTo adds the routes.
func (h LeavingRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodGet, "me/export", call.SignedIn(h.export))
	r.JSON(http.MethodDelete, "me", call.SignedIn(withPassword(h.deleteAccount)))
	r.JSON(http.MethodDelete, "memberships/:firm_id", call.SignedIn(withPassword(h.leave)))
	r.JSON(http.MethodDelete, "firms/:id", call.SignedIn(withPassword(h.deleteFirm)))
}

// withPassword wraps a route whose body has nothing but the password that may stand in for a recent sign-in.
func withPassword(handle func(c *call.Call, password string) error) call.Handler {
	return func(c *call.Call) error {
		password := c.Body.Text("password")
		if c.Body.Err != nil {
			return c.Body.Err
		}
		return handle(c, password)
	}
}

// signOutIf clears the cookies of a session that the request has ended.
func signOutIf(c *call.Call, ended bool) {
	if _, byBearer := c.Bearer(); ended && !byBearer {
		c.ClearSessionCookies()
	}
}

func (h LeavingRoutes) export(c *call.Call) error {
	write, err := h.Personal.Export(c.Ctx, c.By)
	if err != nil {
		return err
	}
	return download(c, "my-data.json", "application/json; charset=utf-8", write)
}

func (h LeavingRoutes) deleteAccount(c *call.Call, password string) error {
	err := h.Leaving.DeleteAccount(c.Ctx, c.By, password)
	signOutIf(c, err == nil)
	return c.OK(call.Fields{"message": "Account deleted", "remains": h.Leaving.Remains()}, err)
}

func (h LeavingRoutes) leave(c *call.Call, password string) error {
	firmID := c.PathID("firm_id")
	accountDeleted, err := h.Leaving.Leave(c.Ctx, c.By, firmID, password)
	signOutIf(c, err == nil && firmID == c.By.User.FirmID)
	return c.OK(call.Fields{"message": "You have left the firm", "accountDeleted": accountDeleted}, err)
}

func (h LeavingRoutes) deleteFirm(c *call.Call, password string) error {
	deleted, err := h.Leaving.DeleteFirm(c.Ctx, c.By, c.ID(), password)
	signOutIf(c, err == nil && c.ID() == c.By.User.FirmID)
	return c.OK(call.Fields{"message": "Firm deleted", "remains": h.Leaving.Remains(), "members": deleted.Members, "accountsDeleted": deleted.AccountsDeleted}, err)
}
