package session

import (
	"strconv"
	"testing"
	"unsafe"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

func liveSession(id string, user store.ID) *Active {
	return newActive(&sessiondb.WithUser{Session: sessiondb.Session{ID: id, UserID: user}, User: userdb.User{ID: user, Username: "mara"}})
}

func TestOnlyAFillThatRacedItsOwnEvictionIsDropped(t *testing.T) {
	for _, c := range []struct {
		change feeddb.Change
		kept   bool
	}{
		{feeddb.Change{Kind: feeddb.SessionEnded, SessionID: "a", UserID: 1}, false},
		{feeddb.Change{Kind: feeddb.UserEdited, UserID: 1}, false},
		{feeddb.Change{Kind: feeddb.FirmEdited}, false},
		{feeddb.Change{Kind: feeddb.SessionEnded, SessionID: "b", UserID: 2}, true},
	} {
		cache := newSessionCache(1<<20, false)
		_, stamp := cache.get(keyOf("a"))
		cache.Evict([]feeddb.Change{c.change})
		cache.put(liveSession("a", 1), stamp)
		if active, _ := cache.get(keyOf("a")); (active != nil) != c.kept {
			t.Errorf("after %+v, the fill is %v", c.change, active)
		}
	}
}

func TestEachChangeEvictsWhatItConcerns(t *testing.T) {
	for _, c := range []struct {
		change feeddb.Change
		left   int
	}{
		{feeddb.Change{Kind: feeddb.SessionEnded, SessionID: "a"}, 2},
		{feeddb.Change{Kind: feeddb.ClaimsOutdated, UserID: 1}, 1},
		{feeddb.Change{Kind: feeddb.UserEdited, UserID: 2}, 2},
		{feeddb.Change{Kind: feeddb.FirmEdited}, 0},
		{feeddb.Change{Kind: "from a newer node"}, 0},
	} {
		cache, sessions, left := newSessionCache(1<<20, false), map[string]store.ID{"a": 1, "b": 1, "c": 2}, 0
		for id, user := range sessions {
			cache.put(liveSession(id, user), 0)
			cache.get(keyOf(id))
		}
		cache.Evict([]feeddb.Change{c.change})
		for id := range sessions {
			if active, _ := cache.get(keyOf(id)); active != nil {
				left++
			}
		}
		if cache.Clear(); left != c.left || cache.room != 1<<20 {
			t.Errorf("%+v left %d sessions, want %d; then the room is %d", c.change, left, c.left, cache.room)
		}
	}
}

func TestSessionsShareAUserOnlyAsEachHasReadIt(t *testing.T) {
	cache, newer := newSessionCache(1<<20, false), liveSession("c", 1)
	newer.User.ClaimsVersion = 2
	for _, active := range []*Active{liveSession("a", 1), liveSession("b", 1), newer} {
		cache.put(active, 0)
	}
	a, _ := cache.get(keyOf("a"))
	b, _ := cache.get(keyOf("b"))
	c, _ := cache.get(keyOf("c"))
	if unsafe.StringData(a.User.Username) != unsafe.StringData(b.User.Username) || a.User.ClaimsVersion != 0 || c.User != newer.User {
		t.Errorf("the users are %+v and %+v", a.User, c.User)
	}
}

func TestTheCachesAreBounded(t *testing.T) {
	const bytes = 100_000
	sessions, tokens := newSessionCache(bytes, false), newTokenCache(bytes)
	for i := range 5000 {
		sessions.put(liveSession(strconv.Itoa(i), store.ID(i/3)), 0)
		tokens.put(digestOf(strconv.Itoa(i)), verifiedToken{expires: store.Time(i)})
	}
	if n := len(sessions.byKey); n < 100 || n > bytes/entryOverhead || len(sessions.owners) > n || len(tokens.byDigest) != bytes/tokenBytes {
		t.Errorf("%d sessions, %d users, %d tokens", n, len(sessions.owners), len(tokens.byDigest))
	}
	if tokens.forgetExpired(4998); len(tokens.byDigest) != 1 {
		t.Errorf("%d tokens are left", len(tokens.byDigest))
	}
}

func TestANewFillDoesNotReviveAnEvictedUsersOtherSessions(t *testing.T) {
	cache := newSessionCache(1<<20, false)
	cache.put(liveSession("a", 1), 0)
	cache.put(liveSession("b", 1), 0)
	cache.Evict([]feeddb.Change{{Kind: feeddb.ClaimsOutdated, UserID: 1}})
	_, stamp := cache.get(keyOf("c"))
	cache.put(liveSession("c", 1), stamp)
	cache.Evict([]feeddb.Change{{Kind: feeddb.SessionEnded, SessionID: "b", UserID: 1}})
	for id, want := range map[string]bool{"a": false, "b": false, "c": true} {
		if active, _ := cache.get(keyOf(id)); (active != nil) != want {
			t.Errorf("session %s is %v", id, active)
		}
	}
}
