// Package kits runs the same scenarios against a small server for each kit.
package kits

import (
	"encoding/json"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/keyturn/keyturn/pkg/verify"
	"github.com/keyturn/keyturn/test/harness"
)

type (
	Env  = harness.Env
	JSON = harness.JSON
)

// A kit has a small server with the routes of goServer.
type kit struct {
	name string
	// command is nil for the Go kit, whose server runs in this process.
	command func(t *testing.T, port int) *exec.Cmd
}

var (
	express5 = kit{"Express 5", script("express.js", "EXPRESS=express")}
	nextJS   = kit{"Next.js", nextServer}
	allKits  = []kit{
		nextJS, {"Go", nil}, express5,
		{"Express 4 after a body parser", script("express.js", "EXPRESS=express4", "PARSE_FIRST=1")},
		{"Hono", script("hono.js")},
		{"FastAPI", python("fastapi_app.py")},
		{"Flask", python("flask_app.py")},
	}
)

func forEachKit(t *testing.T, test func(*testing.T, kit)) {
	t.Parallel()
	for _, k := range allKits {
		t.Run(k.name, func(t *testing.T) {
			t.Parallel()
			test(t, k)
		})
	}
}

func script(file string, env ...string) func(*testing.T, int) *exec.Cmd {
	return func(t *testing.T, _ int) *exec.Cmd {
		cmd := exec.Command(harness.RequireNPM(t, "keyturn", "express", "express4", "hono", "ws"), filepath.Join("testdata", file))
		cmd.Env = slices.Clone(env)
		return cmd
	}
}

func python(file string) func(*testing.T, int) *exec.Cmd {
	return func(t *testing.T, _ int) *exec.Cmd {
		cmd := exec.Command(harness.RequirePython(t), filepath.Join("testdata", file))
		cmd.Env = []string{"PYTHONPATH=" + harness.Path("kits", "python"), "PYTHONDONTWRITEBYTECODE=1"}
		return cmd
	}
}

func next(node string, args ...string) *exec.Cmd {
	cmd := exec.Command(node, append([]string{harness.Path("node_modules", "next", "dist", "bin", "next")}, args...)...)
	cmd.Dir, cmd.Env = filepath.Join("testdata", "next"), []string{"NEXT_TELEMETRY_DISABLED=1", "PATH=" + os.Getenv("PATH")}
	return cmd
}

var buildNext = sync.OnceValues(func() ([]byte, error) { return next("node", "build").CombinedOutput() })

func nextServer(t *testing.T, port int) *exec.Cmd {
	node := harness.RequireNPM(t, "keyturn", "next")
	if output, err := buildNext(); err != nil {
		t.Fatalf("next build: %v\n%s", err, output)
	}
	return next(node, "start", "--hostname", "127.0.0.1", "--port", strconv.Itoa(port))
}

// start runs the kit's server with these environment variables.
func (k kit) start(t *testing.T, env Env) *harness.Server {
	if k.command == nil {
		return goServer(t, env)
	}
	port := harness.FreePort(t)
	cmd := k.command(t, port)
	for name, value := range env {
		cmd.Env = append(cmd.Env, name+"="+value)
	}
	return harness.Listen(t, port, cmd).Server
}

func goServer(t *testing.T, env Env) *harness.Server {
	v, err := verify.New(t.Context(), verify.Config{
		URL: env["KEYTURN_URL"], APIKey: env["KEYTURN_API_KEY"], Secrets: []string{env["ACCESS_TOKEN_SECRET"], env["ACCESS_TOKEN_SECRET_PREVIOUS"]},
		SignInURL: "/auth/login", IgnoreFirmHeader: env["IGNORE_FIRM_HEADER"] != "", Logger: slog.New(slog.DiscardHandler),
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(v.Close)
	me := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ms, _ := strconv.Atoi(r.FormValue("ms"))
		time.Sleep(time.Duration(ms) * time.Millisecond)
		answer := JSON{"username": nil}
		if user, ok := verify.FromContext(r.Context()); ok {
			answer = JSON{"username": user.Username, "role": user.Role}
		}
		_ = json.NewEncoder(w).Encode(answer)
	})
	routes := http.NewServeMux()
	routes.Handle("GET /me", v.Required(me))
	routes.Handle("POST /echo", v.Required(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.Copy(w, r.Body) })))
	routes.Handle("GET /admin", v.RequireRole("admin")(me))
	routes.Handle("GET /slow", v.Required(me))
	routes.Handle("GET /reports", v.AllowScope("reports:read")(me))
	routes.Handle("GET /invoices", v.AllowScope("reports:read")(v.RequirePermission(invoicePermissions...)(me)))
	routes.Handle("GET /claims", v.AllowScope("reports:read")(http.HandlerFunc(describeClaims)))
	routes.Handle("GET /optional", v.Optional(me))
	server := httptest.NewServer(routes)
	t.Cleanup(server.Close)
	return &harness.Server{URL: server.URL, Addr: server.Listener.Addr().String()}
}

func describeClaims(w http.ResponseWriter, r *http.Request) {
	user, _ := verify.FromContext(r.Context())
	custom := JSON{}
	maps.Copy(custom, user.Custom)
	_ = json.NewEncoder(w).Encode(JSON{
		"role": user.Role, "firm_id": user.FirmID, "permissions": append([]string{}, user.Permissions...),
		"firm_role": user.FirmRole, "impersonator": user.Impersonator, "custom": custom,
	})
}
