// Package call is one request as a handler sees it: who sent it, its body, query and cookies, and the
// one place where an error becomes a status. It has no route of its own.
package call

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

// Call is one request to the API.
type Call struct {
	Config  *config.Config
	Gin     *gin.Context
	Request *http.Request
	Ctx     context.Context
	Body    Body
	// By has only an Origin until the request is authenticated.
	By access.Actor
	// Session is the session of a signed-in request; Renewed is set if its tokens just were.
	Session *session.Active
	Renewed *session.Tokens

	router *Router
}

// NewCall begins a request that is not yet authenticated.
func (s *Router) NewCall(g *gin.Context) *Call {
	r := g.Request
	c := &Call{Config: s.cfg, router: s, Gin: g, Request: r, Ctx: logging.WithRequestID(r.Context(), requestID(g))}
	c.By.IP, c.By.UserAgent = s.clients.address(r), normalize.Printable(r.UserAgent(), maxUserAgent)
	// A device that was trusted before EXPIRY_COOKIE_NAME was set has the default name.
	if devices := append(c.Cookies(s.cfg.Cookies.DeviceName), c.Cookies(config.DefaultDeviceCookie)...); len(devices) > 0 {
		c.By.Device = devices[0]
	}
	c.hashFor(c.By.Network)
	return c
}

// hashFor says in whose turn the request's passwords are hashed. A GET hashes none, and is spared the cost.
func (c *Call) hashFor(caller func() string) {
	if c.Request.Method != http.MethodGet {
		c.Ctx = password.ForCaller(c.Ctx, caller())
	}
}

// ID returns the path's :id. What is not an id becomes one that nothing has, so that the rules
// refuse an unauthorised caller before they say "not found".
func (c *Call) ID() store.ID { return c.PathID("id") }

// PathID is ID for a parameter of another name.
func (c *Call) PathID(name string) store.ID {
	id, err := strconv.ParseUint(c.Gin.Param(name), 10, 63)
	if err != nil || id == 0 {
		return -1
	}
	return store.ID(id)
}

// FromBrowser reports whether a page's script could be reading the answer.
func (c *Call) FromBrowser() bool {
	return c.Request.Header["Origin"] != nil || c.Request.Header["Sec-Fetch-Site"] != nil
}
