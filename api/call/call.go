package api

import (
	"context"
	"net/http"
	"strconv"

	"github.com/gin-gonic/gin"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/logging"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/store"
)

const maxUserAgent = 512

// call is one request to the API.
type call struct {
	*server
	g       *gin.Context
	request *http.Request
	ctx     context.Context
	body    body
	// by has only an Origin until the request is authenticated.
	by access.Actor
	// active is the session of a signed-in request; refreshed says that its tokens were just renewed.
	active    *session.Active
	refreshed bool
}

func (s *server) newCall(g *gin.Context) *call {
	r := g.Request
	c := &call{server: s, g: g, request: r, ctx: logging.WithRequestID(r.Context(), requestID(g))}
	c.by.IP, c.by.UserAgent = s.clients.address(r), normalize.Printable(r.UserAgent(), maxUserAgent)
	// A device that was trusted before EXPIRY_COOKIE_NAME was set has the default name.
	if devices := append(c.cookies(s.Config.Cookies.DeviceName), c.cookies(config.DefaultDeviceCookie)...); len(devices) > 0 {
		c.by.Device = devices[0]
	}
	c.hashFor(c.by.Network)
	return c
}

// hashFor says in whose turn the request's passwords are hashed. A GET hashes none, and is spared the cost.
func (c *call) hashFor(caller func() string) {
	if c.request.Method != http.MethodGet {
		c.ctx = password.ForCaller(c.ctx, caller())
	}
}

// id returns the path's :id. What is not an id becomes one that nothing has, so that the rules
// refuse an unauthorised caller before they say "not found".
func (c *call) id() store.ID {
	id, err := strconv.ParseUint(c.g.Param("id"), 10, 63)
	if err != nil || id == 0 {
		return -1
	}
	return store.ID(id)
}

// fromBrowser reports whether a page's script could be reading the answer.
func (c *call) fromBrowser() bool {
	return c.request.Header["Origin"] != nil || c.request.Header["Sec-Fetch-Site"] != nil
}
