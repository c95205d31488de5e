package api

import (
	"encoding/json"
	"net/http"
	"slices"
	"strconv"

	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

func (s *server) sessionRoutes() {
	s.route(http.MethodGet, "me", signedIn(me))
	s.route(http.MethodPatch, "me", signedIn(rename))
	s.route(http.MethodGet, "session", sessionState)
	s.route(http.MethodPost, "extend", sessionState)
	s.route(http.MethodGet, "sessions", signedIn(func(c *call) error { return listSessions(c, c.by.User) }))
	s.route(http.MethodDelete, "sessions", signedIn(func(c *call) error { return c.done("Other sessions ended", c.Sessions.EndOthers(c.by)) }))
	s.route(http.MethodDelete, "sessions/:id", signedIn(endSession))
}

// sendUser answers with the signed-in user, whose JSON is kept with the session, and one flag.
func (c *call) sendUser(flag string, value bool) error {
	user := c.active.EncodedUser.Load()
	if user == nil {
		encoded, err := json.Marshal(users.ViewOf(c.Config.Roles, c.by.User))
		if err != nil {
			return err
		}
		user = &encoded
		c.active.EncodedUser.Store(user)
	}
	writeEncoded(c.g, http.StatusOK, slices.Concat([]byte(`{"success":true,"`+flag+`":`+strconv.FormatBool(value)+`,"user":`), *user, []byte("}")))
	return nil
}

func me(c *call) error { return c.sendUser("tokenRefreshed", c.refreshed) }

func rename(c *call) error {
	edit, err := c.body.userEdit()
	if err != nil {
		return err
	}
	user, err := c.Accounts.Rename(c.by, edit)
	if err != nil {
		return err
	}
	return c.ok(fields{"user": users.ViewOf(c.Config.Roles, user)}, nil)
}

// sessionState is 200 for anyone, but a storage fault stays a 503: "not valid" would sign people out.
func sessionState(c *call) error {
	err := c.authenticate()
	if fault.IsKind(err, fault.Unauthenticated) {
		c.auditRefusal(err)
		err = nil
	}
	if err != nil || c.by.Session == nil {
		return c.ok(fields{"valid": false}, err)
	}
	return c.sendUser("valid", true)
}

func listSessions(c *call, user *userdb.User) error {
	return list(c, "sessions", c.query(), func(window store.Window) (store.Page[session.View], error) {
		return c.Sessions.List(c.ctx, c.by, user, window)
	})
}

func endSession(c *call) error {
	id := c.g.Param("id")
	err := c.Sessions.End(c.by, id)
	if _, byBearer := c.bearer(); err == nil && id == c.by.Session.ID && !byBearer {
		c.clearSessionCookies()
	}
	return c.done("Session ended", err)
}
