package session

import (
	"slices"
	"strings"
	"sync"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
)

// maxCached bounds each cache. A miss costs one query or one signature check.
const maxCached = 16384

// sessionCache holds active sessions until the change feed evicts them.
type sessionCache struct {
	mu     sync.RWMutex
	byID   map[string]*Active
	byUser map[store.ID][]string
	// evictions lets a fill notice that what it read may have changed since.
	evictions uint64
}

func newSessionCache() *sessionCache {
	return &sessionCache{byID: map[string]*Active{}, byUser: map[store.ID][]string{}}
}

// get returns the session if it is there, and the stamp with which to put it if not.
func (c *sessionCache) get(id string) (*Active, uint64) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.byID[id], c.evictions
}

// put keeps a session that was read after get returned stamp, unless an eviction came between.
func (c *sessionCache) put(active *Active, stamp uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.evictions != stamp {
		return
	}
	c.remove(active.ID)
	if len(c.byID) >= maxCached {
		c.remove(anyKey(c.byID))
	}
	c.byID[active.ID] = active
	c.byUser[active.UserID] = append(c.byUser[active.UserID], active.ID)
}

func (c *sessionCache) remove(id string) {
	active := c.byID[id]
	if active == nil {
		return
	}
	delete(c.byID, id)
	if others := slices.DeleteFunc(c.byUser[active.UserID], func(other string) bool { return other == id }); len(others) > 0 {
		c.byUser[active.UserID] = others
	} else {
		delete(c.byUser, active.UserID)
	}
}

// Evict implements revocation.Cache.
func (c *sessionCache) Evict(changes []feeddb.Change) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.evictions++
	for _, change := range changes {
		switch change.Kind {
		case feeddb.SessionEnded:
			c.remove(change.SessionID)
		case feeddb.ClaimsOutdated, feeddb.UserEdited:
			for _, id := range c.byUser[store.ID(change.UserID)] {
				delete(c.byID, id)
			}
			delete(c.byUser, store.ID(change.UserID))
		default:
			clear(c.byID)
			clear(c.byUser)
		}
	}
}

// Clear implements revocation.Cache.
func (c *sessionCache) Clear() { c.Evict([]feeddb.Change{{}}) }

// anyKey picks a victim; Go starts each walk of a map at a random place.
func anyKey[V any](entries map[string]V) string {
	for key := range entries {
		return key
	}
	return ""
}

// verifiedToken is what remains to be checked of an access token whose signature was good.
type verifiedToken struct {
	sessionID     string
	userID        store.ID
	expires       store.Time
	claimsVersion int64
	keysVersion   uint64
}

// tokenCache saves checking the same signature again.
type tokenCache struct {
	mu     sync.RWMutex
	byText map[string]verifiedToken
}

func newTokenCache() *tokenCache { return &tokenCache{byText: map[string]verifiedToken{}} }

func (c *tokenCache) get(text string) (verifiedToken, bool) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	verified, ok := c.byText[text]
	return verified, ok
}

func (c *tokenCache) put(text string, verified verifiedToken) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.byText) >= maxCached {
		delete(c.byText, anyKey(c.byText))
	}
	// The text is a slice of a header, which the cache must not keep alive.
	c.byText[strings.Clone(text)] = verified
}
