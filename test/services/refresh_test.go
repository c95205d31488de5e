package services

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/test/harness"
)

func TestAServiceRenewsCookies(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	service, user := startService(t, following(s)), s.User("user")
	browser := user.On(service.Server)
	if answer := browser.Get("/private").Want(200); len(answer.Cookies) > 0 || answer.Header.Get("Cache-Control") == "no-store" {
		t.Errorf("nothing had changed, but the headers are %v", answer.Header)
	}

	expired := resigned(t, user.Token, jwt.SigningMethodHS256, []byte(s.Key("ACCESS_TOKEN_SECRET")), jwt.MapClaims{"exp": time.Now().Unix() - 1})
	service.get(s, "/private", expired).WantError(401, "token_expired")
	for _, access := range []string{expired, "", "damaged"} {
		user.Jar.Set("accessToken", access)
		before := user.Jar.Get("refreshToken")
		answer := browser.Get("/private").Want(200).WantField("user.Username", user.Username)
		renewed := answer.Cookie("refreshToken")
		if len(answer.Cookies) != 3 || renewed.Value == before || !renewed.HttpOnly || renewed.SameSite != http.SameSiteStrictMode {
			t.Errorf("cookies: %v", answer.Cookies)
		}
		if got := answer.Header.Get("Cache-Control"); got != "no-store" {
			t.Errorf("renewed cookies came with Cache-Control %q", got)
		}
	}
	user.Get("me").Want(200).WantField("tokenRefreshed", false)
}

func TestTwentyRequestsAtOnceShareOneSuccessor(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	services, user := []*process{startService(t, following(s)), startService(t, following(s))}, s.User("user")
	user.Jar.Delete("accessToken")
	successors := map[string]bool{}
	for _, answer := range harness.AtOnce(20, func(i int) *harness.Response { return user.Fork().On(services[i%2].Server).Get("/private") }) {
		successors[answer.Want(200).Cookie("refreshToken").Value] = true
	}
	if len(successors) != 1 || successors[""] || successors[user.RefreshToken] {
		t.Errorf("successors: %v", successors)
	}
	// None of those answers was stored, as when a page reloads in mid-flight.
	user.On(services[0].Server).Get("/private").Want(200)
}

func TestARoleChangeRenewsTheCookie(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	service, user := startService(t, following(s)), s.User("user")
	browser := user.On(service.Server)
	browser.Get("/admin").WantError(403, "forbidden")
	for _, step := range []struct {
		role   string
		status int
	}{{"admin", 200}, {"manager", 403}} {
		outdated := user.Jar.Get("accessToken")
		s.SuperAdmin().Put(fmt.Sprintf("users/%d/role", user.ID), JSON{"role": step.role}).Want(200)
		service.awaitRefusal(t, s, outdated, "token_expired")
		browser.Get("/admin").Want(step.status)
		if _, claims := harness.DecodeJWT(t, user.Jar.Get("accessToken")); claims.Str("role") != step.role {
			t.Errorf("the cookie holds %s", claims)
		}
	}
}

func TestAFinalRefusalClearsTheCookies(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	service, user := startService(t, following(s)), s.User("user")
	otherTab := user.Fork().On(service.Server)
	user.Post("logout", nil).Want(200)
	service.awaitRefusal(t, s, user.Token, "session_ended")
	otherTab.Get("/private").Want(401)
	if left := otherTab.Jar.All(); len(left) > 0 {
		t.Errorf("still holds %v", left)
	}
	if answer := otherTab.Get("/private").WantError(401, "not_signed_in"); len(answer.Cookies) > 0 {
		t.Errorf("a request with no cookies cleared %v", answer.Cookies)
	}
}

func TestARefreshThroughAServiceIsTheClientsOwn(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{
		"SESSION_BINDING": "ip+user-agent", "TRUSTED_PROXIES": "127.0.0.1",
		"ACCESS_COOKIE_NAME": "jwt", "REFRESH_COOKIE_NAME": "session_id", "TOKENS_IN_BODY": "never",
	})
	config := following(s)
	config.AccessCookie, config.RefreshCookie = "jwt", "session_id"
	service, user := startService(t, config), s.Register("user")
	laptop := s.Client().Header("User-Agent", "Laptop")
	laptop.From("127.0.0.2").Login(user).Want(200)
	laptop.Jar.Delete("jwt")

	atService := laptop.On(service.Server)
	atService.Fork().From("127.0.0.3").Get("/private").Want(401)
	atService.Fork().From("127.0.0.3").Header("X-Forwarded-For", "127.0.0.2").Get("/private").Want(401)
	atService.Fork().From("127.0.0.2").Header("User-Agent", "Phone").Get("/private").Want(401)
	atService.From("127.0.0.2").Get("/private").Want(200)
	s.SuperAdmin().Get(fmt.Sprintf("audit-logs?action=token_refresh&status=success&userId=%d", user.ID)).
		WantField("total", 1).WantField("logs.0.ip", "127.0.0.2").WantField("logs.0.userAgent", "Laptop")
}

func TestACrossSiteWriteSpendsNothing(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	service, user := startService(t, following(s)), s.User("user")
	user.Jar.Delete("accessToken")
	browser := user.On(service.Server)
	refused := browser.Header("Sec-Fetch-Site", "cross-site").Post("/private", nil).WantError(403, "cross_site_request")
	if len(refused.Cookies) > 0 {
		t.Errorf("cookies: %v", refused.Cookies)
	}
	// The service's origin is not among Keyturn's, and need not be.
	browser.Header("Sec-Fetch-Site", "same-origin").Header("Origin", service.URL).Post("/private", nil).Want(200)
}
