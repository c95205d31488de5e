package api

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/keyturn/keyturn/api/call"
)

// underPublicPath serves the routes with and without the path of PUBLIC_URL before them, since
// some proxies strip it and others do not.
type underPublicPath struct {
	engine *gin.Engine
	base   string
	// readable holds the paths that take a GET and are not the API's.
	readable map[string]bool
}

func withPublicPath(engine *gin.Engine, escaped string) (http.Handler, error) {
	if escaped == "" {
		return engine, nil
	}
	base, err := url.PathUnescape(escaped)
	handler := &underPublicPath{engine: engine, base: base, readable: map[string]bool{}}
	for _, route := range engine.Routes() {
		if route.Method == http.MethodGet && !strings.HasPrefix(route.Path, call.Prefix) {
			handler.readable[route.Path] = true
		}
	}
	return handler, err
}

func (u *underPublicPath) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if path := u.routeOf(r.Method, r.URL.Path); path != r.URL.Path {
		address := *r.URL
		address.Path, address.RawPath = path, ""
		r = r.WithContext(r.Context())
		r.URL = &address
	}
	u.engine.ServeHTTP(w, r)
}

// routeOf strips the base, unless a proxy has and the route itself begins the same way. Under
// /api/auth, a GET of /api/auth/login is the page, and a POST is the API's own route.
func (u *underPublicPath) routeOf(method, path string) string {
	rest, found := strings.CutPrefix(path, u.base)
	if !found || rest != "" && rest[0] != '/' {
		return path
	}
	restIsRoute := strings.HasPrefix(rest, call.Prefix) || u.readable[rest] && (method == http.MethodGet || method == http.MethodHead)
	switch {
	case !restIsRoute && (strings.HasPrefix(path, call.Prefix) || u.readable[path]):
		return path
	case rest == "":
		return "/"
	}
	return rest
}
