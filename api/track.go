package api

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"runtime/debug"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/platform/logging"
)

// quietRoutes carry nearly all traffic, so their successes are logged only at the debug level.
var quietRoutes = map[string]bool{
	call.Prefix + "me": true, call.Prefix + "refresh": true, call.Prefix + "session": true, call.Prefix + "verify": true,
	call.Prefix + "revocations": true, call.Prefix + "introspect": true, "/healthz": true, "/readyz": true,
}

// track gives a request its id, survives a handler's panic, and logs the outcome. It logs the
// route's pattern and never the URL, a header or the body, any of which may hold a secret.
func (s *server) track(g *gin.Context) {
	started := time.Now()
	var random [8]byte
	binary.BigEndian.PutUint64(random[:], rand.Uint64())
	id := hex.EncodeToString(random[:])
	g.Writer.Header()[call.RequestIDHeader] = []string{id}
	defer func() {
		cause := recover()
		if cause == http.ErrAbortHandler { //nolint:errorlint // net/http compares it the same way
			panic(cause)
		}
		if cause != nil {
			slog.Error("a handler panicked", "requestId", id, "panic", fmt.Sprint(cause), "stack", string(debug.Stack()))
			call.WriteInternalError(g)
		}
		s.report(g, id, time.Since(started))
	}()
	g.Next()
}

func (s *server) report(g *gin.Context, id string, took time.Duration) {
	r, route, status := g.Request, g.FullPath(), g.Writer.Status()
	method := r.Method
	if route == "" {
		// An unknown method is the client's text.
		method = "OTHER"
	}
	if s.observe != nil {
		s.observe(method, route, status, took)
	}
	level := slog.LevelInfo
	if status < http.StatusBadRequest && quietRoutes[route] {
		level = slog.LevelDebug
	}
	if slog.Default().Enabled(r.Context(), level) {
		slog.Log(logging.WithRequestID(r.Context(), id), level, "request", "method", method, "route", route,
			"status", status, "ms", float64(took.Microseconds())/1000, "ip", s.router.ClientAddress(r))
	}
}
