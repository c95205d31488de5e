package routes

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestCookieAttributes(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		settings Env
		secure   bool
		sameSite http.SameSite
		domain   string
	}{
		"development":  {nil, false, http.SameSiteStrictMode, ""},
		"production":   {Env{"NODE_ENV": "production"}, true, http.SameSiteStrictMode, ""},
		"under HTTPS":  {Env{"PUBLIC_URL": "https://auth.example.com"}, true, http.SameSiteStrictMode, ""},
		"never secure": {Env{"APP_ENV": "production", "COOKIE_SECURE": "false"}, false, http.SameSiteStrictMode, ""},
		"shared":       {Env{"COOKIE_SECURE": "true", "COOKIE_SAMESITE": "lax", "COOKIE_DOMAIN": "example.com"}, true, http.SameSiteLaxMode, "example.com"},
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t, c.settings)
			browser := s.Browser()
			set := browser.Login(s.SuperAdmin()).Want(200)
			stale := browser.Fork()
			browser.Post("logout", nil).Want(200)
			cleared := stale.Post("refresh", nil).Want(401)
			wantCleared(t, cleared)

			// A browser clears a cookie only when given the attributes that set it.
			for _, answer := range []*harness.Response{set, cleared} {
				wantEqual(t, "cookies", len(answer.Cookies), 3)
				for _, cookie := range answer.Cookies {
					wantEqual(t, cookie.Name+" Path", cookie.Path, "/")
					wantEqual(t, cookie.Name+" Domain", cookie.Domain, c.domain)
					wantEqual(t, cookie.Name+" Secure", cookie.Secure, c.secure)
					wantEqual(t, cookie.Name+" SameSite", cookie.SameSite, c.sameSite)
					wantEqual(t, cookie.Name+" HttpOnly", cookie.HttpOnly, cookie.Name != "tokenExpiry")
				}
			}
		})
	}
}

func cookieEnd(t *testing.T, answer *harness.Response, name string) time.Time {
	t.Helper()
	cookie := answer.Cookie(name)
	if cookie == nil {
		t.Fatalf("%s\nsets no %s", answer, name)
	}
	return time.Now().Add(time.Duration(cookie.MaxAge) * time.Second)
}

func TestCookiesLiveAsLongAsTheirTokens(t *testing.T) {
	s := start(t)
	mara := s.Register("user")
	answer := mara.SignIn()
	wantIn(t, "accessToken", cookieEnd(t, answer, "accessToken"), 15*time.Minute)
	wantIn(t, "refreshToken", cookieEnd(t, answer, "refreshToken"), 30*day)
	wantIn(t, "tokenExpiry", cookieEnd(t, answer, "tokenExpiry"), 30*day)
	_, claims := harness.DecodeJWT(t, mara.Jar.Get("accessToken"))
	wantEqual(t, "tokenExpiry", mara.Jar.Get("tokenExpiry"), fmt.Sprint(claims.Int("exp")*1000))

	s.Pass(20 * day)
	wantIn(t, "a refresh does not prolong the session", cookieEnd(t, mara.Post("refresh", nil).Want(200), "refreshToken"), 10*day)
}

func TestUnrememberedCookiesStaySoThroughRefreshes(t *testing.T) {
	s := start(t)
	browser := s.Browser()
	answers := []*harness.Response{browser.Login(s.SuperAdmin(), JSON{"remember": false}), browser.Post("refresh", nil)}
	s.Restart()
	browser.Jar.Delete("accessToken")
	answers = append(answers, browser.Get("me"))

	mara := s.User("user")
	mara.EnrolTOTP()
	temp := wantChallenge(t, s.Browser().Login(mara, JSON{"remember": false}), "mfa_required")
	answers = append(answers, s.Browser().Post("verify-mfa", JSON{"temp_token": temp, "code": mara.Code()}))

	for _, answer := range answers {
		wantEqual(t, "cookies", len(answer.Want(200).Cookies), 3)
		for _, cookie := range answer.Cookies {
			if cookie.MaxAge != 0 || !cookie.Expires.IsZero() {
				t.Errorf("%s\nsets the lasting cookie %s", answer, cookie.Name)
			}
		}
	}
}

func TestCookieNamesAreSettings(t *testing.T) {
	s := start(t, Env{"ACCESS_COOKIE_NAME": "at", "REFRESH_COOKIE_NAME": "rt"})
	root := s.SuperAdmin()
	wantEqual(t, "access cookie", root.Jar.Get("at"), root.Token)
	wantEqual(t, "refresh cookie", root.Jar.Get("rt"), root.RefreshToken)
	root.Jar.Delete("at")
	root.Get("me").Want(200).WantField("tokenRefreshed", true)
	root.Post("logout", nil).Want(200)
	wantEqual(t, "cookies left", len(root.Jar.All()), 0)
}

func TestOnlyProductionOverPlainHTTPWarns(t *testing.T) {
	s := start(t)
	wantEqual(t, "development warns", strings.Contains(s.Stderr(), "PUBLIC_URL"), false)
	s.Restart(Env{"APP_ENV": "production"})
	s.WaitOutput("PUBLIC_URL")
}

func TestWhoGetsTokensInBodies(t *testing.T) {
	t.Parallel()
	const access, both = "token expiresIn", "token expiresIn refreshToken"
	tokens := func(answer *harness.Response) string {
		absent := func(field string) bool { return !answer.Want(200).Has(field) }
		return strings.Join(slices.DeleteFunc(strings.Fields(both), absent), " ")
	}
	for mode, want := range map[string]struct{ program, programByCookie, browser string }{
		"auto": {both, access, ""}, "always": {both, access, access}, "never": {"", "", ""},
	} {
		t.Run(mode, func(t *testing.T) {
			s := start(t, Env{"TOKENS_IN_BODY": mode})
			root, program := s.SuperAdmin(), s.Client()
			wantEqual(t, "a program's login", tokens(program.Login(root)), want.program)
			wantEqual(t, "a program's refresh by cookie", tokens(program.Post("refresh", nil)), want.programByCookie)
			wantEqual(t, "a program's refresh by body", tokens(refresh(s, program.Jar.Get("refreshToken"))), want.program)

			for _, browser := range []*harness.Client{s.Client().Header("Origin", s.URL), s.Client().Header("Sec-Fetch-Site", "same-origin")} {
				wantEqual(t, "a browser's login", tokens(browser.Login(root)), want.browser)
				wantEqual(t, "a browser's refresh by cookie", tokens(browser.Post("refresh", nil)), want.browser)
				byBody := browser.Post("refresh", JSON{"refreshToken": browser.Jar.Get("refreshToken")})
				wantEqual(t, "a browser's refresh by body", tokens(byBody), want.browser)
			}
			root.Jar.Delete("accessToken")
			wantEqual(t, "a transparent refresh", tokens(root.Get("me")), "")
			root.Jar.Delete("accessToken")
			change := root.Post("change-password", JSON{"current_password": root.Password, "new_password": newPassword})
			wantEqual(t, "a transparent refresh on a POST", tokens(change), "")
		})
	}
}
