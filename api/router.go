// Package api is Keyturn's HTTP interface. A handler reads the request, calls a rule and writes
// the answer; the rules themselves are in internal.
package api

import (
	_ "embed"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/keyturn/keyturn/api/web"
	"github.com/keyturn/keyturn/internal/app"
)

const prefix = "/api/auth/"

//go:embed openapi.yaml
var description []byte

// Observer is told of each answered request. Route is the pattern, or "" for an unknown path.
type Observer func(method, route string, status int, took time.Duration)

type server struct {
	*app.App
	engine  *gin.Engine
	clients *clientResolver
	observe Observer
}

// New returns the handler of every route and page. Observe may be nil.
func New(a *app.App, observe Observer) (http.Handler, error) {
	engine, err := newEngine(a, observe)
	if err != nil {
		return nil, err
	}
	return withPublicPath(engine, a.Config.PublicPath)
}

func newEngine(a *app.App, observe Observer) (*gin.Engine, error) {
	gin.SetMode(gin.ReleaseMode)
	s := &server{App: a, engine: gin.New(), clients: &clientResolver{proxies: a.Config.TrustedProxies}, observe: observe}
	s.engine.RedirectTrailingSlash = false
	s.engine.HandleMethodNotAllowed = true
	if err := s.engine.SetTrustedProxies(nil); err != nil {
		return nil, err
	}
	protect, err := s.protect()
	if err != nil {
		return nil, err
	}
	s.engine.Use(s.track, protect)
	s.engine.NoRoute(func(g *gin.Context) { writeError(g, http.StatusNotFound, "not_found", "No such route") })
	s.engine.NoMethod(func(g *gin.Context) {
		writeError(g, http.StatusMethodNotAllowed, "method_not_allowed", "This route does not take that method")
	})

	s.signInRoutes()
	s.sessionRoutes()
	s.userRoutes()
	s.firmRoutes()
	s.auditRoutes()
	s.mfaRoutes()
	s.passkeyRoutes()
	s.providerRoutes()
	s.linkRoutes()
	s.serviceRoutes()
	s.apiKeyRoutes()
	s.healthRoutes()
	return s.engine, s.pageRoutes()
}

// handler answers a request, or returns the error to answer with.
type handler func(*call) error

// route adds a route under /api/auth that takes JSON.
func (s *server) route(method, path string, handle handler) {
	s.mount(method, prefix+path, func(c *call) error {
		if err := c.readJSON(); err != nil {
			return err
		}
		return handle(c)
	})
}

// takesHEAD lists the API's routes that answer a HEAD. Any other may spend a refresh token or start a long read.
var takesHEAD = map[string]bool{
	"/healthz": true, "/readyz": true, "/.well-known/jwks.json": true,
	prefix + "verify": true, prefix + "providers": true, prefix + "me": true, prefix + "session": true,
}

func (s *server) mount(method, path string, handle handler) {
	if method == http.MethodGet && takesHEAD[path] {
		s.mount(http.MethodHead, path, func(c *call) error {
			// Whoever sends a HEAD may well keep no cookie of its answer.
			c.request.URL.RawQuery = "rotate=false&" + c.request.URL.RawQuery
			return handle(c)
		})
	}
	s.engine.Handle(method, path, func(g *gin.Context) {
		c := s.newCall(g)
		if err := handle(c); err != nil {
			c.fail(err)
		}
	})
}

func (s *server) pageRoutes() error {
	pages, err := web.Routes(s.Config)
	if err != nil {
		return err
	}
	pages["/openapi.yaml"] = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/yaml; charset=utf-8")
		w.Header().Set("Cache-Control", "no-cache")
		_, _ = w.Write(description)
	})
	for path, page := range pages {
		s.engine.Match([]string{http.MethodGet, http.MethodHead}, path, gin.WrapH(page))
	}
	return nil
}
