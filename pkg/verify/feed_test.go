package verify

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

func TestLateStartReadsEveryPageFirst(t *testing.T) {
	k := newFakeKeyturn(t)
	for i := range 3 * fakePageSize {
		k.revoke(ended(strconv.Itoa(i)))
	}
	k.revoke(revocation{Type: "from a later version"}, outdated(7, 3), outdated(7, 2))
	v := start(t, k.config())
	for _, c := range []struct {
		claims jwt.MapClaims
		want   error
	}{
		{jwt.MapClaims{"sid": "0"}, ErrRevoked},
		{jwt.MapClaims{"sid": strconv.Itoa(3*fakePageSize - 1)}, ErrRevoked},
		{jwt.MapClaims{"ver": 2}, ErrExpired},
		{jwt.MapClaims{"ver": 3}, nil},
		{jwt.MapClaims{"id": 8}, nil},
	} {
		if err := errorOf(v, token(t, c.claims)); !errors.Is(err, c.want) {
			t.Errorf("%v: got %v, want %v", c.claims, err, c.want)
		}
	}
}

func TestStartWaitsForKeyturn(t *testing.T) {
	k := newFakeKeyturn(t)
	k.with(func() { k.down = true })
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := New(ctx, k.config()); err == nil {
		t.Fatal("started without the feed")
	}
	time.AfterFunc(100*time.Millisecond, func() { k.with(func() { k.down = false }) })
	if start(t, k.config()).Stale() {
		t.Error("stale after the start")
	}
}

func TestSomethingElseAtTheURLIsNoFeed(t *testing.T) {
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("{}")) }))
	defer other.Close()
	f := newFeed(newClient(Config{URL: other.URL, APIKey: "kt_service"}), nil)
	if err := f.catchUp(t.Context()); err == nil || !strings.Contains(err.Error(), "not a page") || !f.stale() {
		t.Errorf("got %v, stale %v", err, f.stale())
	}
}

func TestFeedOutlivesTheStartContext(t *testing.T) {
	k := newFakeKeyturn(t)
	ctx, cancel := context.WithCancel(t.Context())
	v, err := New(ctx, k.config())
	cancel()
	if err != nil {
		t.Fatal(err)
	}
	k.revoke(ended("session-1"))
	eventually(t, "the logout arrives", func() bool { return errors.Is(errorOf(v, token(t, nil)), ErrRevoked) })
	v.Close()
	if !v.Stale() {
		t.Error("not stale after Close")
	}
}

func TestOutage(t *testing.T) {
	k := newFakeKeyturn(t)
	k.revoke(ended("gone"))
	config := k.config()
	lenient := start(t, config)
	config.RefuseWhenStale = true
	strict := start(t, config)
	good, gone := token(t, nil), token(t, jwt.MapClaims{"sid": "gone"})

	k.with(func() { k.down = true })
	eventually(t, "both are stale", func() bool { return lenient.Stale() && strict.Stale() })
	get(lenient.Required(greet), "Authorization", "Bearer "+good).want(t, "200 mara")
	get(lenient.Required(greet), "Authorization", "Bearer "+gone).want(t, "401 session_ended")
	get(lenient.Required(greet), "Cookie", "refreshToken=old; accessToken="+gone).want(t, "401 session_ended")
	get(strict.Optional(greet), "Authorization", "Bearer "+good).want(t, "200 anonymous")
	refused := get(strict.Required(greet), "Cookie", "refreshToken=old; accessToken="+good).want(t, "503 unavailable")
	if refused.header.Get("Retry-After") == "" || refused.header.Get("Set-Cookie") != "" {
		t.Errorf("headers: %v", refused.header)
	}

	k.revoke(ended("session-1"))
	k.with(func() { k.down = false })
	eventually(t, "the feed is back", func() bool { return !strict.Stale() })
	get(strict.Required(greet), "Authorization", "Bearer "+good).want(t, "401 session_ended")
}

func TestSilenceIsStale(t *testing.T) {
	f, heard := newFeed(nil, nil), time.Now().Add(-staleAfter-time.Second)
	f.currentAt.Store(&heard)
	if !f.stale() {
		t.Error("a silent feed is not stale")
	}
}

func TestResetReplacesOnlyOnItsLastPage(t *testing.T) {
	f := newFeed(nil, nil)
	judge := func(sessionID string, userID int64, want error) {
		t.Helper()
		if err := f.known.Load().judge(&payload{SessionID: sessionID, UserID: userID, Version: 1}); !errors.Is(err, want) {
			t.Errorf("session %s, user %d: got %v, want %v", sessionID, userID, err, want)
		}
	}
	f.apply(feedPage{Reset: true, Revocations: []revocation{ended("kept"), outdated(7, 5)}})
	f.apply(feedPage{Reset: true, More: true, Revocations: []revocation{ended("new")}})
	judge("kept", 1, ErrRevoked)
	judge("new", 1, ErrRevoked)
	judge("live", 7, ErrExpired)
	f.apply(feedPage{Revocations: []revocation{ended("kept")}})
	judge("kept", 1, ErrRevoked)
	judge("new", 1, ErrRevoked)
	judge("live", 7, nil) // a restored database has turned the version back
}

func TestProofMovesToTheSecretThatKeyturnAccepts(t *testing.T) {
	k := newFakeKeyturn(t)
	v := start(t, Config{URL: k.URL, Secrets: []string{otherSecret, secret}})
	k.with(func() { k.secret, k.epoch = otherSecret, "second" })
	k.revoke(ended("session-1"))
	eventually(t, "the logout arrives", func() bool { return errors.Is(errorOf(v, token(t, nil)), ErrRevoked) })
}

func TestSweepKeepsRowsUntilTheirTime(t *testing.T) {
	r, shortLived := newRevocations(), outdated(7, 3)
	shortLived.Until = time.Now()
	r.add([]revocation{ended("a"), outdated(7, 2), shortLived})
	r.sweep(time.Now().Add(59 * time.Minute))
	if len(r.sessions) != 1 || r.users[7].version != 3 {
		t.Errorf("forgot too early: %v %v", r.sessions, r.users)
	}
	r.sweep(time.Now().Add(61 * time.Minute))
	if len(r.sessions)+len(r.users) != 0 {
		t.Errorf("kept too long: %v %v", r.sessions, r.users)
	}
}
