package verify

import (
	"errors"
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

func TestASlowHandlerSetsNoAccessCookieThatTheFeedHasOvertaken(t *testing.T) {
	for name, c := range map[string]struct {
		news    revocation
		verdict error
		want    []string
	}{
		"a switch of firm": {outdated(7, 2), ErrExpired, []string{"refreshToken=next; Path=/; HttpOnly"}},
		"an ended session": {ended("session-1"), ErrRevoked, nil},
	} {
		t.Run(name, func(t *testing.T) {
			k, renewed := newFakeKeyturn(t), token(t, nil)
			k.renewWith(renewed)
			v := start(t, k.config())
			slow := v.Required(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
				k.revoke(c.news)
				eventually(t, "the feed is read", func() bool { return errors.Is(errorOf(v, renewed), c.verdict) })
			}))
			get(slow, "Cookie", "refreshToken=old").wantCookies(t, c.want...)
		})
	}
}
