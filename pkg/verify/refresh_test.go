package verify

import (
	"context"
	"net"
	"net/http"
	"net/http/cookiejar"
	"slices"
	"sync"
	"testing"

	"github.com/golang-jwt/jwt/v5"
)

const refreshPath = "/api/auth/refresh"

// renewWith makes every refresh succeed, and returns the cookies that it sets.
func (k *fakeKeyturn) renewWith(accessToken string) []string {
	cookies := []string{"accessToken=" + accessToken + "; Path=/; HttpOnly", "refreshToken=next; Path=/; HttpOnly"}
	k.HandleFunc("POST "+refreshPath, func(w http.ResponseWriter, _ *http.Request) {
		w.Header()["Set-Cookie"] = cookies
		_, _ = w.Write([]byte(`{"success":true}`))
	})
	return cookies
}

func (a answer) wantCookies(t *testing.T, want ...string) {
	t.Helper()
	if got := a.header.Values("Set-Cookie"); !slices.Equal(got, want) {
		t.Errorf("cookies: got %q, want %q", got, want)
	}
	if got := a.header.Values("Cache-Control"); len(want) > 0 && !slices.Equal(got, []string{"no-store"}) {
		t.Errorf("cookies were set with Cache-Control %q", got)
	}
}

func TestWhenToRefresh(t *testing.T) {
	k, current := newFakeKeyturn(t), token(t, jwt.MapClaims{"ver": 2, "username": "renewed"})
	k.revoke(outdated(7, 2))
	cookies := k.renewWith(current)
	v := start(t, k.config())
	handler := v.Optional(v.Required(v.RequireFirm(3)(greet)))

	for _, access := range []string{"", "junk", expiredToken(t), token(t, jwt.MapClaims{"ver": 1})} {
		get(handler, "Cookie", "refreshToken=old; accessToken="+access).want(t, "200 renewed").wantCookies(t, cookies...)
	}
	get(v.RequireRole("admin")(greet), "Cookie", "refreshToken=old").want(t, "403 forbidden").wantCookies(t, cookies...)

	get(handler, "Cookie", "refreshToken=old; accessToken="+current).want(t, "200 renewed").wantCookies(t)
	get(handler, "Cookie", "refreshToken=old", "Authorization", "Bearer "+token(t, nil)).want(t, "401 token_expired").wantCookies(t)
	get(handler, "Cookie", "refreshToken=old", "Upgrade", "websocket").want(t, "401 not_signed_in").wantCookies(t)
	serve(handler, request(http.MethodPost, "Cookie", "refreshToken=old", "Sec-Fetch-Site", "cross-site")).want(t, "403 cross_site_request")
	if got := k.callsTo(refreshPath); got != 5 {
		t.Errorf("%d refreshes, want 5", got)
	}
}

func TestRenewedAnswersAreNeverCacheable(t *testing.T) {
	k := newFakeKeyturn(t)
	cookies := k.renewWith(token(t, nil))
	v := start(t, k.config())
	for name, finish := range map[string]func(http.ResponseWriter){
		"Write":       func(w http.ResponseWriter) { _, _ = w.Write(nil) },
		"WriteHeader": func(w http.ResponseWriter) { w.WriteHeader(http.StatusOK) },
		"Flush":       func(w http.ResponseWriter) { w.(http.Flusher).Flush() },
		"nothing":     func(http.ResponseWriter) {},
	} {
		t.Run(name, func(t *testing.T) {
			got := get(v.Required(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Cache-Control", "public, max-age=3600")
				w.Header().Set("CDN-Cache-Control", "max-age=3600")
				w.Header().Set("Set-Cookie", "theme=dark")
				finish(w)
			})), "Cookie", "refreshToken=old")
			got.wantCookies(t, cookies[0], cookies[1], "theme=dark")
			if got.header.Get("CDN-Cache-Control") != "" {
				t.Error("a CDN may still store the answer")
			}
		})
	}
}

func TestOnlyKeyturnsRefusalClearsCookies(t *testing.T) {
	const cleared = "refreshToken=; Max-Age=0"
	for name, c := range map[string]struct {
		status     int
		body, want string
		cookies    []string
	}{
		"refused":       {401, `{"code":"token_reused","message":"Ended."}`, "401 token_reused", []string{cleared}},
		"storage fault": {503, `{"code":"unavailable","message":"Later."}`, "503 unavailable", nil},
		"a proxy's 401": {401, `<html>`, "503 unavailable", nil},
		"a redirect":    {307, ``, "503 unavailable", nil},
	} {
		t.Run(name, func(t *testing.T) {
			k := newFakeKeyturn(t)
			k.HandleFunc(refreshPath, func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Set-Cookie", cleared)
				w.Header().Set("Location", "/elsewhere")
				w.WriteHeader(c.status)
				_, _ = w.Write([]byte(c.body))
			})
			get(start(t, k.config()).Required(greet), "Cookie", "refreshToken=old").want(t, c.want).wantCookies(t, c.cookies...)
			if k.callsTo("/elsewhere") != 0 {
				t.Error("followed a redirect")
			}
		})
	}
}

func TestAMisconfiguredServiceStillHandsOverTheCookies(t *testing.T) {
	k := newFakeKeyturn(t)
	cookies := k.renewWith(token(t, jwt.MapClaims{"iss": "birch"}))
	get(start(t, k.config()).Required(greet), "Cookie", "refreshToken=old").want(t, "503 unavailable").wantCookies(t, cookies...)
}

func TestParallelRefreshesKeepUsersApart(t *testing.T) {
	k, names := newFakeKeyturn(t), []string{"ada", "ben", "cy"}
	k.HandleFunc(refreshPath, func(w http.ResponseWriter, r *http.Request) {
		if len(r.Cookies()) != 1 {
			t.Errorf("sent the cookies %v", r.Cookies())
		}
		http.SetCookie(w, &http.Cookie{Name: "jwt", Value: token(t, jwt.MapClaims{"username": cookieValues(r, "session_id")[0]})})
	})
	jar, _ := cookiejar.New(nil)
	config := k.config()
	config.AccessCookie, config.RefreshCookie, config.HTTPClient = "jwt", "session_id", &http.Client{Jar: jar}
	handler := start(t, config).Required(greet)
	var callers sync.WaitGroup
	for i := range 60 {
		name := names[i%len(names)]
		callers.Go(func() { get(handler, "Cookie", "theme=dark; session_id="+name).want(t, "200 "+name) })
	}
	callers.Wait()
}

func TestOnBehalfOf(t *testing.T) {
	for peer, want := range map[string]string{
		"192.0.2.1:5000":      "198.51.100.9, 192.0.2.1",
		"192.0.2.1":           "198.51.100.9, 192.0.2.1",
		"[fe80::1%eth0]:5000": "198.51.100.9, fe80::1",
		"unknown":             "",
	} {
		r := request(http.MethodGet, "X-Forwarded-For", "198.51.100.9", "User-Agent", "Firefox")
		r.RemoteAddr = peer
		if got := onBehalfOf(r); got.Get("X-Forwarded-For") != want || got.Get("User-Agent") != "Firefox" {
			t.Errorf("from %s: got %v, want %q", peer, got, want)
		}
	}
	r := request(http.MethodGet).WithContext(context.WithValue(t.Context(), http.LocalAddrContextKey, &net.UnixAddr{}))
	r.RemoteAddr = "@"
	if got := onBehalfOf(r).Get("X-Forwarded-For"); got != "127.0.0.1" {
		t.Errorf("from a Unix socket: got %q", got)
	}
}
