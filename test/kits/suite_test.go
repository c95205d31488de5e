package kits

import (
	"io"
	"log"
	"maps"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/test/harness"
)

const (
	oldSecret = "9b1d47c0e6a3f8520d7c41b9a8e36f05"
	newSecret = "5e08c3a71f94d62b8a0e75c1d39f46b2"
	grace     = time.Second
)

// world is a Keyturn, and an application that reaches it through a relay which counts refreshes.
type world struct {
	*harness.Server
	kit       kit
	app       *harness.Server
	refreshes atomic.Int64
	// hold keeps refreshes under way for this long, so that parallel requests meet.
	hold atomic.Int64
}

func newWorld(t *testing.T, k kit) *world {
	w := &world{kit: k, Server: harness.Start(t, Env{
		"ACCESS_TOKEN_SECRET": oldSecret, "REFRESH_GRACE": grace.String(),
		"TOKEN_CLAIMS": "plan=firm.metadata.plan,team=user.metadata.team", "IMPERSONATION": "admins",
	})}
	forward := &httputil.ReverseProxy{ErrorLog: log.New(io.Discard, "", 0), Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(&url.URL{Scheme: "http", Host: w.Addr})
		r.Out.Header["X-Forwarded-For"], r.Out.Header["X-Forwarded-Proto"] = r.In.Header["X-Forwarded-For"], r.In.Header["X-Forwarded-Proto"]
		if r.In.URL.Path == "/api/auth/refresh" {
			w.refreshes.Add(1)
			time.Sleep(time.Duration(w.hold.Load()))
		}
	}}
	relay := httptest.NewServer(forward)
	t.Cleanup(relay.Close)
	w.app = k.start(t, Env{"KEYTURN_URL": relay.URL, "ACCESS_TOKEN_SECRET": oldSecret, "ACCESS_TOKEN_SECRET_PREVIOUS": newSecret})
	return w
}

// visitor returns a new user, and their browser at the application.
func (w *world) visitor(t *testing.T, role string, fields ...JSON) (*harness.User, *harness.Client) {
	user := w.User(role, fields...)
	browser := user.For(t).On(w.app)
	browser.Get("/me").Want(200).WantField("username", user.Username)
	return user, browser
}

func resigned(t *testing.T, token string, method jwt.SigningMethod, key any, changes jwt.MapClaims) string {
	claims := jwt.MapClaims{}
	if _, _, err := jwt.NewParser().ParseUnverified(token, claims); err != nil {
		t.Fatal(err)
	}
	maps.Copy(claims, changes)
	text, err := jwt.NewWithClaims(method, claims).SignedString(key)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func expire(t *testing.T, browser *harness.Client) {
	browser.Jar.Set("accessToken", resigned(t, browser.Jar.Get("accessToken"), jwt.SigningMethodHS256, []byte(oldSecret), jwt.MapClaims{"exp": 1}))
}

func (w *world) wantNoTheft(t *testing.T) {
	if n := w.QueryInt("SELECT count(*) FROM audit_logs WHERE action = 'token_reuse'"); n != 0 {
		t.Errorf("%d thefts were logged", n)
	}
}

type scenario struct {
	name string
	run  func(*testing.T)
}

func TestEveryKit(t *testing.T) {
	forEachKit(t, func(t *testing.T, k kit) {
		w := newWorld(t, k)
		scenarios := []scenario{
			{"who may pass", w.whoMayPass}, {"wrong tokens", w.wrongTokens}, {"a cross-site write", w.crossSiteWrite},
			{"API keys", w.apiKeys}, {"a browser's page request", w.pageRequest},
			{"twenty requests after expiry", w.twentyRequests}, {"a POST after expiry", w.postAfterExpiry},
			{"a handler slower than the grace", w.slowHandler}, {"logout and role change", w.logoutAndRoleChange},
			{"permissions", w.permissions}, {"claims", w.claims}, {"a large cookie", w.largeCookie}, {"the firm header", w.firmHeader},
			{"a switch of firm", w.switchOfFirm}, {"a switch during a slow request", w.switchDuringASlowRequest},
		}
		if k.command != nil {
			scenarios = append(scenarios, []scenario{
				{"the proxy", w.proxy}, {"joining by the proxy", w.joiningByTheProxy}, {"impersonation by the proxy", w.impersonationByTheProxy},
			}...)
		}
		for _, scenario := range append(scenarios, scenario{"an outage", w.outage}, scenario{"a new secret", w.newSecret}) {
			t.Run(scenario.name, scenario.run)
		}
		w.wantNoTheft(t)
	})
}

func TestEveryKitFollowsThePublicKeys(t *testing.T) {
	forEachKit(t, func(t *testing.T, k kit) {
		s := harness.Start(t, Env{"JWT_ALGORITHM": "ES256"})
		key := s.SuperAdmin().Post("api-keys", JSON{"name": "kit", "scopes": []string{"revocations:read"}}).Want(201).Str("key")
		app := k.start(t, Env{"KEYTURN_URL": "http://" + s.Addr, "KEYTURN_API_KEY": key})
		user := s.User("user")
		ask := func(token string) *harness.Response { return s.Bearer(token).On(app).Get("/me") }
		ask(user.Token).Want(200)
		ask(resigned(t, user.Token, jwt.SigningMethodHS256, []byte(s.Key("ACCESS_TOKEN_SECRET")), nil)).WantError(401, "invalid_token")

		// The first rotation takes a key that was published already.
		for range 2 {
			before, _ := harness.DecodeJWT(t, user.Token)
			s.Run("keys", "rotate", "--only", "signing").Want(0)
			harness.Eventually(t, "Keyturn signs with a new key", func() bool {
				user.Token = user.Post("refresh", nil).Want(200).Str("token")
				header, _ := harness.DecodeJWT(t, user.Token)
				return header.Str("kid") != before.Str("kid")
			})
		}
		ask(user.Token).Want(200)
	})
}
