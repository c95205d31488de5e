package faults

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

var pathParameter = regexp.MustCompile(`\{\w+\}`)

// describedPaths returns the paths that take a method, with 1 for each parameter.
func describedPaths(t *testing.T, method string) (paths []string) {
	description, err := harness.Description()
	must(t, err)
	for path, item := range description.Paths.Map() {
		if item.GetOperation(method) != nil {
			paths = append(paths, pathParameter.ReplaceAllString(path, "1"))
		}
	}
	return paths
}

func TestGetChangesNothingAndSaysWhatItSends(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	root := s.SuperAdmin()
	_, link, _ := strings.Cut(root.Post("invitations", JSON{"email": "mara@example.com"}).Want(201).Str("setup_url"), "#")
	const changes = "SELECT count(*) FROM audit_logs WHERE status = 'success' AND action NOT IN ('audit_export', 'data_export', 'user_export')"
	before := s.QueryInt(changes)

	pages := []string{"/login", "/setup", "/verify-email", "/account", "/keyturn.js", "/assets/style.css", "/nowhere"}
	for _, path := range slices.Concat(pages, describedPaths(t, http.MethodGet), describedPaths(t, http.MethodPost)) {
		answer := root.Get(path + "?token=" + link)
		kind, body := answer.Header.Get("Content-Type"), string(answer.Body)
		switch {
		case body == "":
		case !strings.HasSuffix(kind, "; charset=utf-8"),
			strings.HasPrefix(kind, "application/json") != json.Valid(answer.Body),
			strings.HasPrefix(kind, "text/html") != strings.HasPrefix(strings.ToLower(body), "<!doctype html>"):
			t.Errorf("%s\nas %q", answer, kind)
		}
	}
	if made := s.QueryInt(changes) - before; made != 0 {
		t.Errorf("GET requests made %d changes", made)
	}
	root.Get("me").Want(200)
	s.Client().Post("setup", JSON{"token": link, "password": harness.Password}).Want(200)
}

func TestNoRouteWritesToTheAuditLog(t *testing.T) {
	t.Parallel()
	root := harness.Start(t).SuperAdmin()
	for _, method := range []string{http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		root.Do(method, "audit-logs", nil).Want(405)
		root.Do(method, "audit-logs/1", nil).Want(404)
	}
}

func TestNoDebuggingIsPublic(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, Env{"LOG_LEVEL": "debug", "GIN_MODE": "debug", "METRICS_ADDR": fmt.Sprint("127.0.0.1:", harness.FreePort(t))})
	for _, path := range []string{"/metrics", "/debug/pprof/", "/debug/vars", "/.git/HEAD", "/.env", "/data/keys.env", "/assets/", "/assets/../templates/page.html"} {
		s.SuperAdmin().Get(path).WantError(404, "not_found")
	}
	if output := s.Output(); strings.Contains(output, "[GIN") || strings.Contains(output, "SELECT ") {
		t.Errorf("the server prints debugging output:\n%s", output)
	}
}

func TestLinksIgnoreTheRequestsHost(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, Env{"PUBLIC_URL": "https://auth.example.com", "TRUSTED_PROXIES": "127.0.0.1"})
	root := s.SuperAdmin().Header("Host", "other.example").Header("X-Forwarded-Host", "other.example").Header("X-Forwarded-Proto", "http")
	if link := root.Post("invitations", JSON{"email": "mara@example.com"}).Want(201).Str("setup_url"); !strings.HasPrefix(link, "https://auth.example.com/setup#") {
		t.Errorf("the link is %s", link)
	}
}

func TestNoInputForgesALogLine(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, Env{"LOG_LEVEL": "debug"})
	const forgery = `"}` + "\n" + `{"msg":"forged"}`
	client := s.Client().Header("User-Agent", strings.ReplaceAll(forgery, "\n", `\n`)).Header("X-Forwarded-For", `","msg":"forged`)
	client.Get("/" + url.PathEscape(forgery) + "?" + url.QueryEscape(forgery)).Want(404)
	client.Get("users/" + url.PathEscape(forgery)).Want(401)
	client.Get("/from-the-url?from-the-url").Want(404)
	client.Get("users/from-the-url?q=from-the-url").Want(401)
	client.Post("login", JSON{"username": forgery, "password": forgery}).Want(400)
	client.Post("login", JSON{"username": "mara", "password": forgery}).Want(401)
	s.Stop()
	for line := range strings.Lines(s.Stderr()) {
		if entry := harness.Parse(t, line); entry.Str("msg") == "forged" || !entry.Has("time") {
			t.Errorf("the log has the line %s", line)
		}
	}
	if log := s.Stderr(); strings.Contains(log, "from-the-url") || !strings.Contains(log, `"route":"/api/auth/users/:id"`) {
		t.Errorf("the log should name routes and no URL:\n%s", log)
	}
}

func TestACheckThatBreaksDeniesAndShowsNothingInternal(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	mara := s.User("user")
	mara.EnrolTOTP()
	// The harness's client would itself fail the test on a 500.
	wantBlandRefusal := func(status int, message, cause string) {
		t.Helper()
		login := fmt.Sprintf(`{"username":%q,"password":%q,"totp_code":%q}`, mara.Username, mara.Password, harness.TOTP(t, mara.TOTPSecret, time.Now().Add(30*time.Second)))
		answer, err := http.Post("http://"+s.Addr+"/api/auth/login", "application/json", strings.NewReader(login))
		must(t, err)
		defer answer.Body.Close()
		text, err := io.ReadAll(answer.Body)
		must(t, err)
		body := harness.Parse(t, string(text))
		if answer.StatusCode != status || len(answer.Cookies()) > 0 || len(body.Get("").(JSON)) != 4 || body.Str("error") != message || body.Str("message") != message {
			t.Errorf("got %d %s, want %d %s", answer.StatusCode, text, status, message)
		}
		harness.Eventually(t, "the log gives the cause, "+cause, func() bool {
			return regexp.MustCompile(`"msg":"a request failed".*` + cause).MatchString(s.Stderr())
		})
	}
	s.Exec("UPDATE totp_factors SET sealed = sealed || 'AAAA'")
	wantBlandRefusal(500, "Something went wrong on the server", "decrypt")
	_, err := s.DB().Exec("DROP TABLE totp_factors")
	must(t, err)
	wantBlandRefusal(503, "The database is unavailable; try again shortly", "totp_factors")
}
