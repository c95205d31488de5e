package browser_test

import (
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/cdproto/page"

	"github.com/keyturn/keyturn/test/harness"
)

func (b *tab) clientLogin(u *harness.User) {
	b.t.Helper()
	if got := eval[string](b, `auth.login({ username: %s, password: %s }).then((result) => result.status)`, u.Username, u.Password); got != "signed_in" {
		b.t.Fatalf("login gave %s", got)
	}
}

func (b *tab) wantChanges(want ...string) {
	b.t.Helper()
	if got := await[[]string](b, `changes.length >= %s && changes`, len(want)); !slices.Equal(got, want) {
		b.t.Errorf("the client reported %q, not %q", got, want)
	}
}

func TestClientRefreshesAMinuteEarlyWhateverTheLocalClock(t *testing.T) {
	t.Parallel()
	app := startSite(t, nil)
	s := harness.Start(t, harness.Env{"CORS_ORIGINS": app, "ACCESS_TOKEN_EXPIRY": "15m"})
	u := s.Register("user")
	first := openBrowser(t, s.URL)

	for _, offset := range []time.Duration{3 * time.Hour, -3 * time.Hour} {
		b := first.anotherPerson()
		// A wrong clock, which the test can also move on as if time had passed.
		b.beforeEachPage(script(`{
			window.passed = 0;
			const [wall, steady] = [Date.now, performance.now.bind(performance)];
			Date.now = () => wall() + %s + passed;
			performance.now = () => steady() + passed;
			const later = setTimeout;
			window.ticks = 0;
			window.setTimeout = (task, wait) => later(() => (ticks++, task()), wait / 50);
		}`, offset.Milliseconds()))
		b.startClient(app, s.URL)
		b.clientLogin(u)
		ticks := await[int](b, `ticks > 2 && ticks`)

		eval[int64](b, `passed = %s`, (13 * time.Minute).Milliseconds())
		await[bool](b, `ticks > %s + 5`, ticks)
		if sent := b.refreshesSent(); sent != 0 {
			t.Errorf("clock off by %s: %d refreshes with two minutes left", offset, sent)
		}
		eval[int64](b, `passed = %s`, (14*time.Minute + time.Second).Milliseconds())
		harness.Eventually(t, "a refresh", func() bool { return b.refreshesSent() > 0 })
		await[bool](b, `ticks > %s + 5`, eval[int](b, `ticks`))
		if sent := b.refreshesSent(); sent != 1 {
			t.Errorf("clock off by %s: %d refreshes in the last minute", offset, sent)
		}
	}
}

func TestClientOutlastsSleepAndAnOutage(t *testing.T) {
	t.Parallel()
	app := startSite(t, nil)
	s := harness.Start(t, harness.Env{"CORS_ORIGINS": app, "ACCESS_TOKEN_EXPIRY": "2s"})
	u := s.Register("user")
	b := openBrowser(t, s.URL)
	b.allowErrors("net::ERR_", "/api/auth/refresh")
	b.startClient(app, s.URL)
	b.clientLogin(u)

	call(b, page.SetWebLifecycleState, page.SetWebLifecycleStateParams{State: "frozen"})
	time.Sleep(3 * time.Second)
	call(b, page.SetWebLifecycleState, page.SetWebLifecycleStateParams{State: "active"})
	b.awaitRefreshes(1)

	s.Stop()
	await[bool](b, expiryScript+" < Date.now()")
	if code := eval[string](b, `auth.logout().catch((error) => error.code)`); code != "network" {
		t.Errorf("a logout that reached nobody gave %q", code)
	}
	s.Start()
	b.awaitRefreshes(1)
	b.wantChanges("nobody", u.Username)

	s.SuperAdmin().Delete(fmt.Sprintf("users/%d/sessions", u.ID)).Want(200)
	b.wantChanges("nobody", u.Username, "nobody")
}

// On a host of its own, the application cannot read tokenExpiry.
func TestClientOnAnotherHost(t *testing.T) {
	t.Parallel()
	var calls atomic.Int32
	app := strings.Replace(startSite(t, func(w http.ResponseWriter, r *http.Request) {
		if calls.Add(1) == 1 {
			w.WriteHeader(http.StatusUnauthorized)
		}
		_, _ = io.Copy(w, r.Body)
	}), "localhost", "app.keyturn.localhost", 1)
	s := harness.New(t)
	address, _ := url.Parse(s.URL)
	keyturn := "http://auth.keyturn.localhost:" + address.Port()
	s.Start(harness.Env{"CORS_ORIGINS": app, "PUBLIC_URL": keyturn})
	u := s.Register("user")

	b := openBrowser(t, keyturn)
	b.allowErrors("401 (Unauthorized)")
	second := b.anotherTab()
	b.startClient(app, keyturn)
	second.startClient(app, keyturn)
	b.clientLogin(u)
	second.wantChanges("nobody", u.Username)
	if cookies := eval[string](b, `document.cookie`); cookies != "" {
		t.Fatalf("the application reads %q", cookies)
	}

	got := eval[string](b, `auth.fetch("/data", { method: "POST", body: "kept" }).then(async (r) => r.status + " " + await r.text())`)
	if got != "200 kept" || calls.Load() != 2 || b.refreshesSent() != 1 {
		t.Errorf("got %q after %d calls and %d refreshes", got, calls.Load(), b.refreshesSent())
	}

	// A cookie of that name, left by the application's former sign-in, must not cause a stream of refreshes.
	eval[string](b, `document.cookie = "tokenExpiry=1"`)
	harness.Eventually(t, "a refresh", func() bool { return b.refreshesSent()+second.refreshesSent() > 1 })
	start := time.Now()
	time.Sleep(5 * time.Second)
	if sent := b.refreshesSent() - 1; float64(sent) > 2+math.Log2(time.Since(start).Seconds()) {
		t.Errorf("%d refreshes in %s", sent, time.Since(start))
	}

	eval[bool](second, `auth.logout().then(() => true)`)
	b.wantChanges("nobody", u.Username, "nobody")
}

func TestClientPacksAndInstalls(t *testing.T) {
	t.Parallel()
	node, npm := harness.RequireNPM(t, "typescript"), harness.Require(t, "npm")
	dir := t.TempDir()
	inDir := func(program string, args ...string) string {
		t.Helper()
		cmd := exec.Command(program, args...)
		cmd.Dir = dir
		cmd.Env = append(os.Environ(), "npm_config_offline=true", "npm_config_update_notifier=false", "npm_config_loglevel=error", "npm_config_cache="+filepath.Join(dir, "cache"))
		output, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", cmd, err, output)
		}
		return strings.TrimSpace(string(output))
	}
	for name, content := range map[string]string{
		"package.json": `{"type": "module"}`,
		"app.ts": `import { createClient, KeyturnError } from "keyturn-client";
			export async function signIn(): Promise<string> {
				const result = await createClient().login({ username: "a", password: "b" });
				return result.status === "signed_in" ? result.user.role : result.tempToken;
			}
			console.log(typeof createClient, new KeyturnError("No", "forbidden", 403).code);`,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	inDir(npm, "install", "--no-audit", "./"+inDir(npm, "pack", harness.Path("api", "web", "client")))
	inDir(node, harness.Path("node_modules", "typescript", "bin", "tsc"), "--strict", "--module", "nodenext", "app.ts")
	if got := inDir(node, "app.js"); got != "function forbidden" {
		t.Errorf("the application printed %q", got)
	}
}
