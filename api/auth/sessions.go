package auth

import (
	"encoding/json"
	"net/http"
	"slices"
	"strconv"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/directory/claims"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/store"
)

// SessionRoutes holds the routes of the signed-in user and their sessions.
type SessionRoutes struct {
	Accounts *users.Service
	Sessions *session.Service
}

// AddTo adds the routes.
func (h SessionRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodGet, "me", call.EvenConfined(me))
	r.JSON(http.MethodPatch, "me", call.EvenConfined(h.updateOwn))
	r.JSON(http.MethodGet, "session", sessionState)
	r.JSON(http.MethodPost, "extend", sessionState)
	r.JSON(http.MethodGet, "sessions", call.EvenConfined(h.listSessions))
	r.JSON(http.MethodDelete, "sessions", call.SignedIn(func(c *call.Call) error { return c.Done("Other sessions ended", h.Sessions.EndOthers(c.By)) }))
	r.JSON(http.MethodDelete, "sessions/:id", call.SignedIn(h.endSession))
	r.JSON(http.MethodPost, "refresh", h.refresh)
	r.JSON(http.MethodPost, "switch-firm", h.switchFirm)
	r.JSON(http.MethodPost, "logout", h.logout)
	r.JSON(http.MethodGet, "users/:id/sessions", call.SignedIn(call.Focused(h.listUserSessions)))
}

// sendUser answers with one flag, the signed-in user and their custom claims, whose JSON is kept with the session.
func sendUser(c *call.Call, flag string, value bool) error {
	members := c.Session.EncodedUser.Load()
	if members == nil {
		encoded, err := json.Marshal(struct {
			User   users.View                 `json:"user"`
			Claims map[string]json.RawMessage `json:"claims,omitempty"`
		}{users.OwnView(c.Config.Roles, c.By.User, c.By.Session), claims.Of(c.Config, c.By.User).Custom})
		if err != nil {
			return err
		}
		members = new(encoded[1:])
		c.Session.EncodedUser.Store(members)
	}
	c.SendEncoded(http.StatusOK, slices.Concat([]byte(`{"success":true,"`+flag+`":`+strconv.FormatBool(value)+","), *members))
	return nil
}

func me(c *call.Call) error { return sendUser(c, "tokenRefreshed", c.Renewed != nil) }

func (h SessionRoutes) updateOwn(c *call.Call) error {
	edit, err := readUserEdit(&c.Body)
	if err != nil {
		return err
	}
	user, err := h.Accounts.UpdateOwn(c.By, edit)
	if err != nil {
		return err
	}
	return c.OK(call.Fields{"user": users.OwnView(c.Config.Roles, user, c.By.Session)}, nil)
}

// sessionState is 200 for anyone, but a storage fault stays a 503: "not valid" would sign people out.
func sessionState(c *call.Call) error {
	err := c.Authenticate()
	if fault.IsKind(err, fault.Unauthenticated) {
		c.AuditRefusal(err)
		err = nil
	}
	if err != nil || c.By.Session == nil {
		return c.OK(call.Fields{"valid": false}, err)
	}
	if err := c.CheckFirm(true); err != nil {
		return err
	}
	return sendUser(c, "valid", true)
}

func (h SessionRoutes) listSessions(c *call.Call) error {
	return call.List(c, "sessions", c.Query(), func(window store.Window) (store.Page[session.View], error) {
		return h.Sessions.ListOwn(c.Ctx, c.By, window)
	})
}

func (h SessionRoutes) endSession(c *call.Call) error {
	id := c.Gin.Param("id")
	err := h.Sessions.End(c.By, id)
	signOutIf(c, err == nil && id == c.By.Session.ID)
	return c.Done("Session ended", err)
}

func (h SessionRoutes) listUserSessions(c *call.Call) error {
	user, err := h.Accounts.SessionOwner(c.Ctx, c.By, c.ID())
	if err != nil {
		return err
	}
	return call.List(c, "sessions", c.Query(), func(window store.Window) (store.Page[session.View], error) {
		return h.Sessions.ListOf(c.Ctx, c.By, user, window)
	})
}
