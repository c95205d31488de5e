// Package api is Keyturn's HTTP interface: the router, the middleware that every request passes, and the
// wiring of routes to services. Handlers are in the folders below, and rules in internal.
package api

import (
	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/platform/config"

	_ "embed"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/keyturn/keyturn/api/web"
	"github.com/keyturn/keyturn/internal/app"
)

//go:embed openapi.yaml
var description []byte

// Observer is told of each answered request. Route is the pattern, or "" for an unknown path.
type Observer func(method, route string, status int, took time.Duration)

type server struct {
	cfg     *config.Config
	engine  *gin.Engine
	router  *call.Router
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
	engine := gin.New()
	isProof := func(text string) bool { return a.Tokens.IsServiceProof(text, a.DB.Now()) }
	s := &server{cfg: a.Config, engine: engine, router: call.NewRouter(engine, a.Config, a.Sessions, a.APIKeys, a.Audit, isProof), observe: observe}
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
	s.engine.NoRoute(func(g *gin.Context) { call.WriteError(g, http.StatusNotFound, "not_found", "No such route") })
	s.engine.NoMethod(func(g *gin.Context) {
		call.WriteError(g, http.StatusMethodNotAllowed, "method_not_allowed", "This route does not take that method")
	})

	addRoutes(s.router, a)
	return s.engine, s.pageRoutes()
}

func (s *server) pageRoutes() error {
	pages, err := web.Routes(s.cfg)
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
