// Package routes tests the JSON API on the real binary.
package routes

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/test/harness"
)

type (
	Env  = harness.Env
	JSON = harness.JSON
)

const (
	day           = 24 * time.Hour
	wrongPassword = "not-the-password-at-all"
	newPassword   = "quince-Meadow-83-anvil"
)

var (
	sessionCookies = []string{"accessToken", "refreshToken", "tokenExpiry"}
	noLimits       = Env{"AUTH_RATE_LIMIT_PER_MIN": "0", "AUTH_RATE_LIMIT_PER_IP": "0", "LOCKOUT_MAX_FAILURES": "0"}
)

// start runs the test in parallel with the others, on a server of its own.
func start(t *testing.T, settings ...Env) *harness.Server {
	t.Helper()
	t.Parallel()
	return harness.Start(t, settings...)
}

// at fills the {id} of a route.
func at(route string, id any) string { return strings.Replace(route, "{id}", fmt.Sprint(id), 1) }

func wantEqual[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// wantIn checks that a moment lies d from now, give or take the time that a slow test takes.
func wantIn(t *testing.T, what string, moment time.Time, d time.Duration) {
	t.Helper()
	if (time.Until(moment) - d).Abs() > 2*time.Minute {
		t.Errorf("%s: got %v, want %v from now", what, moment, d)
	}
}

// wantNamed checks for a 400 that names the field at fault, in either spelling.
func wantNamed(t *testing.T, answer *harness.Response, field string) {
	t.Helper()
	plain := func(text string) string { return strings.ToLower(strings.ReplaceAll(text, "_", "")) }
	if answer.Status != 400 || !strings.Contains(plain(answer.Str("message")), plain(field)) {
		t.Errorf("%s\nwant a 400 that names %s", answer, field)
	}
}

func wantNoCookies(t *testing.T, answer *harness.Response) {
	t.Helper()
	if len(answer.Cookies) > 0 {
		t.Errorf("%s\nwant no cookie set or cleared, got %v", answer, answer.Cookies)
	}
}

func wantCleared(t *testing.T, answer *harness.Response) {
	t.Helper()
	for _, name := range sessionCookies {
		if cookie := answer.Cookie(name); cookie == nil || cookie.MaxAge >= 0 || cookie.Value != "" {
			t.Errorf("%s\nwant %s cleared, got %v", answer, name, cookie)
		}
	}
}

// wantSignedOut checks that neither token of the user's latest sign-in works.
func wantSignedOut(t *testing.T, s *harness.Server, u *harness.User) {
	t.Helper()
	s.Bearer(u.Token).For(t).Get("me").Want(401)
	refresh(s, u.RefreshToken).Want(401)
}

// wantChallenge checks that the answer gives no session, and returns its temp token.
func wantChallenge(t *testing.T, answer *harness.Response, kind string) string {
	t.Helper()
	answer.Want(200).WantField(kind, true).WantField("success", false).WantAbsent("user", "token", "refreshToken")
	for _, name := range sessionCookies {
		if cookie := answer.Cookie(name); cookie != nil && cookie.Value != "" {
			t.Errorf("%s\nsets %s before the last step", answer, name)
		}
	}
	return answer.Str("temp_token")
}

func refresh(s *harness.Server, token string) *harness.Response {
	return s.Client().Post("refresh", JSON{"refreshToken": token})
}

func guess(c *harness.Client, name string) *harness.Response {
	return c.Post("login", JSON{"username": name, "password": wrongPassword})
}

func statuses(answers []*harness.Response) map[int]int {
	count := map[int]int{}
	for _, answer := range answers {
		count[answer.Status]++
	}
	return count
}

// column returns one field of every item of a list, joined by spaces.
func column(answer *harness.Response, list, field string) string {
	var values []string
	for _, item := range answer.Want(200).List(list) {
		values = append(values, fmt.Sprint(item.Get(field)))
	}
	return strings.Join(values, " ")
}

// audited counts the audit entries that match a query.
func audited(s *harness.Server, query string, args ...any) int64 {
	return s.SuperAdmin().Get("audit-logs?" + fmt.Sprintf(query, args...)).Want(200).Int("total")
}

// resign returns the access token with changed claims, under the server's own key. A nil value removes a claim.
func resign(t *testing.T, s *harness.Server, token string, changes JSON) string {
	t.Helper()
	header, claims := harness.DecodeJWT(t, token)
	changed := claims.Get("").(JSON)
	maps.Copy(changed, changes)
	maps.DeleteFunc(changed, func(_ string, value any) bool { return value == nil })
	unsigned := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims(changed))
	unsigned.Header["kid"] = header.Str("kid")
	signed, err := unsigned.SignedString([]byte(s.Key("ACCESS_TOKEN_SECRET")))
	if err != nil {
		t.Fatal(err)
	}
	return signed
}

// expired returns the access token as it would be had it been issued an hour ago.
func expired(t *testing.T, s *harness.Server, token string) string {
	t.Helper()
	issued := time.Now().Add(-time.Hour)
	return resign(t, s, token, JSON{"iat": issued.Unix(), "exp": issued.Add(15 * time.Minute).Unix()})
}

// damage changes the character at position i.
func damage(token string, i int) string {
	replacement := "A"
	if token[i] == 'A' {
		replacement = "Q"
	}
	return token[:i] + replacement + token[i+1:]
}

// linkToken returns the secret of the answer's setup_url.
func linkToken(answer *harness.Response) string {
	_, token, _ := strings.Cut(answer.Str("setup_url"), "#")
	return token
}

func useLink(c *harness.Client, token string) *harness.Response {
	return c.Post("setup", JSON{"token": token, "password": newPassword})
}

// route is one operation of api/openapi.yaml, with its path relative to /api/auth.
type route struct {
	method, path string
	*openapi3.Operation
}

func (r route) String() string { return r.method + " " + r.path }

var pathParameter = regexp.MustCompile(`\{\w+\}`)

// with fills every path parameter.
func (r route) with(id any) string {
	return pathParameter.ReplaceAllLiteralString(r.path, fmt.Sprint(id))
}

func describedRoutes(t *testing.T) (routes []route) {
	t.Helper()
	doc, err := harness.Description()
	if err != nil {
		t.Fatal(err)
	}
	for full, item := range doc.Paths.Map() {
		if path, found := strings.CutPrefix(full, "/api/auth/"); found {
			for method, operation := range item.Operations() {
				routes = append(routes, route{method, path, operation})
			}
		}
	}
	slices.SortFunc(routes, func(a, b route) int { return strings.Compare(a.String(), b.String()) })
	return routes
}
