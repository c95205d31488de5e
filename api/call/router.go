package call

import (
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/session/apikey"
)

// Router adds routes, and turns each request to one into a Call.
type Router struct {
	engine   *gin.Engine
	cfg      *config.Config
	clients  *clientResolver
	sessions *session.Service
	apiKeys  *apikey.Service
	audit    *audit.Log
}

// NewRouter takes the services that identify a request and audit its refusal, which no handler can reach through a Call.
func NewRouter(engine *gin.Engine, cfg *config.Config, sessions *session.Service, apiKeys *apikey.Service, log *audit.Log, isProof func(string) bool) *Router {
	clients := &clientResolver{proxies: cfg.TrustedProxies, isProof: isProof}
	return &Router{engine: engine, cfg: cfg, clients: clients, sessions: sessions, apiKeys: apiKeys, audit: log}
}

// ClientAddress returns who is behind a request.
func (s *Router) ClientAddress(r *http.Request) string { return s.clients.address(r) }

// Prefix begins the path of every route of the JSON API.
const Prefix = "/api/auth/"

// Handler answers a request, or returns the error to answer with.
type Handler func(*Call) error

// JSON adds a route under /api/auth that takes JSON.
func (s *Router) JSON(method, path string, handle Handler) {
	s.Handle(method, Prefix+path, func(c *Call) error {
		if err := c.readJSON(); err != nil {
			return err
		}
		return handle(c)
	})
}

// takesHEAD lists the API's routes that answer a HEAD. Any other may spend a refresh token or start a long read.
var takesHEAD = map[string]bool{
	"/healthz": true, "/readyz": true, "/.well-known/jwks.json": true,
	Prefix + "verify": true, Prefix + "providers": true, Prefix + "me": true, Prefix + "session": true,
}

// Handle adds a route that reads its own body, if any.
func (s *Router) Handle(method, path string, handle Handler) {
	if method == http.MethodGet && takesHEAD[path] {
		s.Handle(http.MethodHead, path, func(c *Call) error {
			// Whoever sends a HEAD may well keep no cookie of its answer.
			c.Request.URL.RawQuery = "rotate=false&" + c.Request.URL.RawQuery
			return handle(c)
		})
	}
	s.engine.Handle(method, path, func(g *gin.Context) {
		c := s.NewCall(g)
		if err := handle(c); err != nil {
			c.Fail(err)
		}
	})
}

// OverHTTPS reports whether the client reached Keyturn, or its proxy, by HTTPS.
func (s *Router) OverHTTPS(r *http.Request) bool {
	return strings.HasPrefix(s.cfg.PublicURL, "https:") || s.clients.forwardedHTTPS(r)
}

// RequestIDHeader carries the id under which a request is logged.
const RequestIDHeader = "X-Request-Id"

func requestID(g *gin.Context) string { return g.Writer.Header()[RequestIDHeader][0] }
