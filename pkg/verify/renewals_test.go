package verify

import (
	"net/http"
	"testing"
)

func TestARefreshKeepsItsKeyUntilItIsAnswered(t *testing.T) {
	k, renewed := newFakeKeyturn(t), token(t, nil)
	var keys []string
	k.HandleFunc("POST "+refreshPath, func(w http.ResponseWriter, r *http.Request) {
		k.with(func() {
			if keys = append(keys, r.Header.Get("Idempotency-Key")); len(keys) <= 2 {
				w.WriteHeader(http.StatusBadGateway)
			}
		})
		w.Header().Set("Set-Cookie", "accessToken="+renewed)
		_, _ = w.Write([]byte(`{}`))
	})
	handler := start(t, k.config()).Required(greet)
	get(handler, "Cookie", "refreshToken=old").want(t, "503 unavailable")
	get(handler, "Cookie", "refreshToken=old", "User-Agent", "a thief").want(t, "503 unavailable")
	get(handler, "Cookie", "refreshToken=old")
	get(handler, "Cookie", "refreshToken=old")
	k.with(func() {
		if len(keys[0]) < 22 || keys[1] == keys[0] || keys[2] != keys[0] || keys[3] == keys[0] {
			t.Errorf("the first request, a thief's, the retry and a later one had the keys %q", keys)
		}
	})
}

func TestASlowHandlerSetsNoCookieThatTheBrowserHasMovedPast(t *testing.T) {
	k := newFakeKeyturn(t)
	cookies := k.renewWith(token(t, nil))
	v := start(t, k.config())
	slowBeside := func(other string) http.Handler {
		return v.Required(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			get(v.Required(greet), "Cookie", "refreshToken="+other).wantCookies(t, cookies...)
			greet.ServeHTTP(w, r)
		}))
	}
	get(slowBeside("old"), "Cookie", "refreshToken=old").wantCookies(t, cookies...)
	get(slowBeside("next"), "Cookie", "refreshToken=old").wantCookies(t)
	if len(v.renewals.waiting) != 0 {
		t.Errorf("still waiting: %v", v.renewals.waiting)
	}
}
