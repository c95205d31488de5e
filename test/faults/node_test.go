package faults

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"time"

	"github.com/keyturn/keyturn/api"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/test/harness"
)

const rootName = "root@example.com"

// failer is what testing.T, testing.F and rapid.T have in common.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// node is a server inside the test's process, whose clock moves only when the test moves it.
type node struct {
	cfg     *config.Config
	clock   atomic.Int64
	app     *app.App
	handler http.Handler
	stop    func()
}

// newNode starts a node with one super admin. The caller closes it.
func newNode(t failer, dir string, settings ...Env) *node {
	t.Helper()
	var layers []map[string]string
	for _, layer := range append(settings, Env{"DATA_DIR": dir, "PASSWORD_HASH": "bcrypt", "BCRYPT_COST": "4"}) {
		layers = append(layers, layer)
	}
	cfg, err := config.From(layers...)
	must(t, err)
	n := &node{cfg: cfg}
	n.clock.Store(time.Date(2031, time.March, 1, 12, 0, 0, 0, time.UTC).UnixNano())
	n.open(t)
	_, err = n.app.Accounts.CreateSuperAdmin(context.Background(), users.Profile{Email: new(rootName)}, harness.Password, false)
	must(t, err)
	return n
}

func (n *node) now() time.Time { return time.Unix(0, n.clock.Load()) }

func (n *node) open(t failer) {
	t.Helper()
	var err error
	n.app, err = app.Open(context.Background(), n.cfg, store.Options{Now: n.now})
	must(t, err)
	n.stop, err = n.app.Start(context.Background())
	must(t, err)
	n.handler, err = api.New(n.app, nil)
	must(t, err)
}

func (n *node) close(t failer) {
	t.Helper()
	n.stop()
	must(t, n.app.Close())
}

// answer has the fields of any route that these tests read.
type answer struct {
	Code, Token, RefreshToken string
	TokenRefreshed, Valid     bool
	Total                     int
	User, Firm                struct {
		ID   int64
		Role string
	}
	Sessions    []struct{ ID string }
	Revocations []struct{ Sid string }

	status  int
	cookies map[string]string // a cleared cookie is present and empty
	text    string
}

// credential is how a request says who it is from.
type credential func(*http.Request)

func nobody(*http.Request) {}

func bearer(token string) credential {
	return func(r *http.Request) { r.Header.Set("Authorization", "Bearer "+token) }
}

func cookies(access, refresh string) credential {
	return func(r *http.Request) {
		for name, value := range map[string]string{"accessToken": access, "refreshToken": refresh} {
			if value != "" {
				r.AddCookie(&http.Cookie{Name: name, Value: value})
			}
		}
	}
}

func (n *node) call(by credential, method, path string, body JSON) answer {
	var encoded []byte
	if body != nil {
		encoded, _ = json.Marshal(body)
	}
	request, recorder := httptest.NewRequest(method, "/api/auth/"+path, bytes.NewReader(encoded)), httptest.NewRecorder()
	request.Header.Set("Content-Type", "application/json")
	by(request)
	n.handler.ServeHTTP(recorder, request)

	a := answer{status: recorder.Code, cookies: map[string]string{}}
	a.text = fmt.Sprintf("%s %s answered %d %s", method, path, recorder.Code, recorder.Body)
	_ = json.Unmarshal(recorder.Body.Bytes(), &a)
	for _, line := range recorder.Header().Values("Set-Cookie") {
		if cookie, err := http.ParseSetCookie(line); err == nil {
			a.cookies[cookie.Name] = cookie.Value
		}
	}
	return a
}

func (n *node) login(name, password string) answer {
	return n.call(nobody, http.MethodPost, "login", JSON{"username": name, "password": password})
}

// want stops the test unless the answer has this status and, if one is given, this error code.
func (a answer) want(t failer, status int, code string) answer {
	t.Helper()
	if a.status != status || code != "" && a.Code != code {
		t.Fatalf("%s\nwant %d %s", a.text, status, code)
	}
	return a
}
