package browser_test

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// badLine is a site with Keyturn behind it, on a line that loses the answers to refreshes.
type badLine struct {
	*front
	server *harness.Server
	// answer is the status given in place of a refresh's answer, or one of the two below.
	answer atomic.Int32
	// moved puts the browser on another network.
	moved atomic.Bool

	mu sync.Mutex
	// calls holds each route asked for, and after a refresh its key.
	calls []string
}

const (
	deliver = 0
	hang    = -1
)

func startBadLine(t *testing.T, host string, settings ...harness.Env) *badLine {
	line := &badLine{front: startFront(t, host)}
	line.server = harness.Start(t, append(settings, harness.Env{"PUBLIC_URL": line.url, "TRUSTED_PROXIES": "127.0.0.1"})...)
	keyturn := proxyTo(line.server)
	line.serve(func(w http.ResponseWriter, r *http.Request) {
		route, isAPI := strings.CutPrefix(r.URL.Path, "/api/auth/")
		if isAPI || route == "/data" {
			line.mu.Lock()
			line.calls = append(line.calls, strings.TrimSpace(route+" "+r.Header.Get("Idempotency-Key")))
			line.mu.Unlock()
		}
		if line.moved.Load() {
			r.Header.Set("X-Forwarded-For", "203.0.113.9")
		}
		switch answer := line.answer.Load(); {
		case route == "/app":
			showApplication(w, r)
		case route == "/data":
			r.URL.Path = "/api/auth/verify"
			keyturn.ServeHTTP(w, r)
		case route != "refresh" || answer == deliver:
			keyturn.ServeHTTP(w, r)
		case answer == hang:
			keyturn.ServeHTTP(httptest.NewRecorder(), r)
			<-r.Context().Done()
		default:
			keyturn.ServeHTTP(httptest.NewRecorder(), r)
			http.Error(w, "The proxy's own page", int(answer))
		}
	})
	return line
}

// takeCalls returns the calls since it was last asked.
func (line *badLine) takeCalls() (calls []string) {
	line.mu.Lock()
	defer line.mu.Unlock()
	calls, line.calls = line.calls, nil
	return calls
}

// loseRefresh has the tab's client make a refresh whose answer is lost, and returns that call.
func (line *badLine) loseRefresh(b *tab, status int32) string {
	b.t.Helper()
	line.takeCalls()
	line.answer.Store(status)
	if code := eval[string](b, `auth.request("POST", "refresh").then(() => "", (error) => error.code)`); code != "bad_response" {
		b.t.Fatalf("the refresh gave %q", code)
	}
	return line.takeCalls()[0]
}

func (line *badLine) open(t *testing.T) (*tab, *harness.User) {
	b, u := openBrowser(t, line.url), line.server.Register("user")
	b.allowErrors("/api/auth/refresh", "/data")
	b.startClient("/app", line.url)
	b.clientLogin(u)
	return b, u
}

func TestAnUnansweredRefreshIsRepeatedFirstWithItsKey(t *testing.T) {
	t.Parallel()
	// Plain HTTP, where there are no locks and no crypto.randomUUID.
	line := startBadLine(t, "app.firm.test", harness.Env{"REFRESH_GRACE": "60s"})
	b, u := line.open(t)
	var keys []string
	for _, c := range []struct {
		status int32
		tabs   int
		next   func()
	}{
		{http.StatusBadGateway, 1, func() {
			eval[bool](b, `Promise.all([auth.fetch("/data"), auth.request("GET", "me")]).then(() => true)`)
		}},
		{http.StatusUnauthorized, 2, func() {
			other := b.anotherTab()
			other.startClient("/app", line.url)
			other.visit("/app")
		}},
		{http.StatusOK, 1, func() { b.startClient("/app", line.url) }},
		{http.StatusBadGateway, 1, func() { eval[bool](b, `auth.getUser().then(() => true)`) }},
	} {
		if len(keys) == 3 {
			eval[bool](b, `!!(Storage.prototype.setItem = () => { throw new Error("The storage is full"); })`)
		}
		lost := line.loseRefresh(b, c.status)
		if len(lost) < len("refresh ")+22 || slices.Contains(keys, lost) {
			t.Errorf("%q follows %q", lost, keys)
		}
		keys = append(keys, lost)
		if eval[bool](b, `auth.request("GET", "me").then(() => true, () => false)`) || slices.Contains(line.takeCalls(), "me") {
			t.Errorf("after a %d, a request went before the refresh was answered", c.status)
		}
		line.answer.Store(deliver)
		c.next()
		// Without locks each open tab may repeat it once, which the key makes harmless.
		calls := line.takeCalls()
		repeats := len(slices.DeleteFunc(slices.Clone(calls), func(call string) bool { return call != lost }))
		if calls[0] != lost || repeats > c.tabs {
			t.Errorf("after a %d to %q, the calls are %q", c.status, lost, calls)
		}
		if kept := eval[int](b, `localStorage.length`); kept != 0 {
			t.Errorf("%d keys stay after the answer", kept)
		}
	}
	b.wantChanges(u.Username)

	line.loseRefresh(b, http.StatusBadGateway)
	line.answer.Store(deliver)
	line.server.Exec("DELETE FROM sessions")
	line.server.Restart()
	eval[bool](b, `auth.getUser().then(() => auth.getUser()).then(() => true)`)
	b.wantChanges(u.Username, "nobody")
	if calls := line.takeCalls(); slices.Contains(calls[1:], calls[0]) {
		t.Errorf("a refresh that Keyturn refused was repeated: %q", calls)
	}
}

func TestAHangingRefreshBlocksNeitherSignInNorSignOut(t *testing.T) {
	t.Parallel()
	line := startBadLine(t, "localhost")
	b, u := line.open(t)
	line.answer.Store(hang)
	for _, action := range []string{script(`auth.login(%s)`, harness.JSON{"username": u.Username, "password": u.Password}), `auth.logout()`} {
		line.takeCalls()
		eval[bool](b, `(window.hanging = true, window.ended = auth.request("POST", "refresh").catch(() => (hanging = false)), true)`)
		harness.Eventually(t, "the refresh", func() bool { return len(line.takeCalls()) > 0 })
		// Were the action to wait, the refresh would have timed out before it was sent.
		if !eval[bool](b, `(async () => {
			const send = fetch;
			let overtook = false;
			window.fetch = (...call) => ((overtook ||= hanging), send(...call));
			await `+action+`;
			await ended;
			return overtook && localStorage.length === 0;
		})()`) {
			t.Errorf("%s waited for the refresh, or left its key", action)
		}
	}
	await[bool](b, `auth.user === null`)
}

// A tab that wakes with an expired token would otherwise be renewed by `session`, which takes no key.
func TestAnExpiredTokenIsRenewedWithAKey(t *testing.T) {
	t.Parallel()
	line := startBadLine(t, "localhost", harness.Env{"ACCESS_TOKEN_EXPIRY": "2s"})
	b, u := line.open(t)
	b.visit("/app")
	await[bool](b, expiryScript+" < Date.now()")
	line.takeCalls()
	b.startClient("/app", line.url)
	b.wantChanges(u.Username)
	if calls := line.takeCalls(); !strings.HasPrefix(calls[0], "refresh ") {
		t.Errorf("the calls are %q", calls)
	}
}
