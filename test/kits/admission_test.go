package kits

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/test/harness"
)

func (w *world) whoMayPass(t *testing.T) {
	_, user := w.visitor(t, "user")
	_, admin := w.visitor(t, "admin")
	stranger := w.Client().For(t).On(w.app)
	refusal := stranger.Get("/me").WantError(401, "not_signed_in").WantField("success", false)
	if refusal.Header.Get("WWW-Authenticate") != "Bearer" {
		t.Errorf("%s has no challenge", refusal)
	}
	user.Get("/admin").WantError(403, "forbidden")
	admin.Get("/admin").Want(200)
	stranger.Get("/optional").Want(200).WantField("username", nil)
	admin.Get("/optional").WantField("username", admin.Get("/me").Str("username"))

	stranger.Header("Cookie", "accessToken="+user.Jar.Get("accessToken")+"; accessToken="+admin.Jar.Get("accessToken")).Get("/me").WantError(401, "invalid_token")
}

func (w *world) wrongTokens(t *testing.T) {
	user, secret := w.User("user"), []byte(oldSecret)
	ask := func(token string) *harness.Response { return w.Bearer(token).For(t).On(w.app).Get("/me") }
	ask(resigned(t, user.Token, jwt.SigningMethodHS256, secret, nil)).Want(200)
	for _, token := range []string{
		user.RefreshToken, "a.b.c",
		resigned(t, user.Token, jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, nil),
		resigned(t, user.Token, jwt.SigningMethodHS512, secret, nil),
		resigned(t, user.Token, jwt.SigningMethodHS256, []byte(strings.Repeat("x", 32)), nil),
		resigned(t, user.Token, jwt.SigningMethodHS256, secret, jwt.MapClaims{"iss": "another"}),
		resigned(t, user.Token, jwt.SigningMethodHS256, secret, jwt.MapClaims{"aud": "another"}),
		resigned(t, user.Token, jwt.SigningMethodHS256, secret, jwt.MapClaims{"sid": ""}),
		resigned(t, user.Token, jwt.SigningMethodHS256, secret, jwt.MapClaims{"exp": nil}),
	} {
		ask(token).WantError(401, "invalid_token")
	}
	ask(resigned(t, user.Token, jwt.SigningMethodHS256, secret, jwt.MapClaims{"exp": 1})).WantError(401, "token_expired")
}

func (w *world) crossSiteWrite(t *testing.T) {
	user, browser := w.visitor(t, "user")
	order := JSON{"item": "rope"}
	browser.Header("Sec-Fetch-Site", "same-origin").Post("/echo", order).Want(200)
	browser.Header("Origin", w.app.URL).Post("/echo", order).Want(200)
	browser.Header("Sec-Fetch-Site", "cross-site").Get("/me").Want(200)
	w.Bearer(user.Token).For(t).On(w.app).Header("Sec-Fetch-Site", "cross-site").Post("/echo", order).Want(200)

	expire(t, browser)
	before := w.refreshes.Load()
	for _, header := range [][2]string{{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}, {"Origin", "http://other.example"}, {"Origin", "null"}} {
		browser.Header(header[0], header[1]).Post("/echo", order).WantError(403, "cross_site_request")
	}
	if w.refreshes.Load() != before {
		t.Error("a cross-site write spent a refresh token")
	}
}

func (w *world) apiKeys(t *testing.T) {
	admin, browser := w.visitor(t, "admin")
	create := func(scope string) (*harness.Client, int64) {
		made := admin.Post("api-keys", JSON{"name": scope, "scopes": []string{scope}}).Want(201)
		return w.Bearer(made.Str("key")).For(t).On(w.app), made.Int("apiKey.id")
	}
	reader, id := create("reports:read")
	other, _ := create("orders:read")
	reader.Get("/reports").Want(200).WantField("username", admin.Username)
	browser.Get("/reports").Want(200)
	reader.Get("/me").WantError(403, "insufficient_scope")
	reader.Get("/optional").WantField("username", nil)
	other.Get("/reports").WantError(403, "insufficient_scope")

	admin.Delete(fmt.Sprint("api-keys/", id)).Want(200)
	harness.Eventually(t, "the revoked key is refused", func() bool { return reader.Get("/reports").Status == 401 })
}

func asPage(client *harness.Client) *harness.Client {
	return client.Header("Accept", "text/html,application/xhtml+xml,*/*;q=0.8")
}

func (w *world) pageRequest(t *testing.T) {
	sent := asPage(w.Client().For(t).On(w.app)).Get("/me?a=1&b=2").Want(302)
	to, err := url.Parse(sent.Header.Get("Location"))
	if err != nil || to.Path != "/auth/login" || !strings.HasSuffix(to.Query().Get("next"), "/me?a=1&b=2") {
		t.Errorf("sent to %s", to)
	}
	w.Client().For(t).On(w.app).Header("Accept", "text/html, image/gif, image/jpeg, */*; q=0.2").Get("/me").WantError(401, "not_signed_in")
	_, browser := w.visitor(t, "user")
	if page := asPage(browser).Get("/admin").Want(403); !strings.HasPrefix(page.Header.Get("Content-Type"), "text/html") || !strings.Contains(string(page.Body), "Your role") {
		t.Errorf("no page: %s", page)
	}
}

func (w *world) proxy(t *testing.T) {
	user := w.Register("user")
	browser := w.Client().For(t).On(w.app).From("127.0.0.9").Header("Origin", w.app.URL).Header("Keyturn-Pages-Path", "/elsewhere")
	browser.Login(user).Want(200).WantAbsent("token", "refreshToken")
	browser.Get("/me").Want(200)
	if n := w.QueryInt("SELECT count(*) FROM sessions WHERE user_id = $1 AND ip = '127.0.0.9'", user.ID); n != 1 {
		t.Error("Keyturn did not learn the client's IP address")
	}
	if page := browser.Get("/auth/login").Want(200); !strings.Contains(string(page.Body), `src="/auth/assets/pages/login.js"`) {
		t.Errorf("the page is not under /auth: %s", page)
	}
	browser.Get("/auth/assets/pages/login.js").Want(200)
	if to := browser.Get("/auth").Want(302).Header.Get("Location"); !strings.HasSuffix(to, "/auth/login") {
		t.Errorf("/auth leads to %s", to)
	}
	browser.Header("Origin", "http://other.example").Post("logout", nil).WantError(403, "cross_site_request")
	browser.Post("logout", nil).Want(200)
	browser.Get("/me").WantError(401, "not_signed_in")
}
