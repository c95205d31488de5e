package session

import (
	"strconv"
	"testing"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

func liveSession(id string, user store.ID) *Active {
	return newActive(&sessiondb.WithUser{Session: sessiondb.Session{ID: id, UserID: user}})
}

func TestAFillThatRacedAnEvictionIsDropped(t *testing.T) {
	cache := newSessionCache()
	_, stamp := cache.get("a")
	cache.Evict([]feeddb.Change{{Kind: feeddb.SessionEnded, SessionID: "a"}})
	cache.put(liveSession("a", 1), stamp)
	if active, _ := cache.get("a"); active != nil {
		t.Error("a session read before it ended was cached after")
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
		cache := newSessionCache()
		for id, user := range map[string]store.ID{"a": 1, "b": 1, "c": 2} {
			cache.put(liveSession(id, user), 0)
		}
		if cache.Evict([]feeddb.Change{c.change}); len(cache.byID) != c.left {
			t.Errorf("%+v left %d sessions, want %d", c.change, len(cache.byID), c.left)
		}
	}
}

func TestTheCachesAreBounded(t *testing.T) {
	sessions, tokens := newSessionCache(), newTokenCache()
	for i := range maxCached + 100 {
		sessions.put(liveSession(strconv.Itoa(i), store.ID(i)), 0)
		tokens.put(strconv.Itoa(i), verifiedToken{})
	}
	if len(sessions.byID) != maxCached || len(sessions.byUser) != maxCached || len(tokens.byText) != maxCached {
		t.Errorf("%d sessions, %d users, %d tokens", len(sessions.byID), len(sessions.byUser), len(tokens.byText))
	}
}
