package session

import (
	"crypto/sha256"
	"maps"
	"sync"

	"github.com/keyturn/keyturn/internal/store"
)

// A tokenDigest stands for an access token's text. At 192 bits, nobody can find another text that has it.
type tokenDigest [24]byte

func digestOf(text string) tokenDigest {
	sum := sha256.Sum256([]byte(text))
	return tokenDigest(sum[:])
}

// verifiedToken is what remains to be checked of an access token whose signature was good.
type verifiedToken struct {
	session       sessionKey
	userID        store.ID
	expires       store.Time
	claimsVersion int64
	keysVersion   uint64
}

// tokenBytes is what one takes in the map, with the room that the map keeps free.
const tokenBytes = 120

// tokenCache saves checking the same signature again.
type tokenCache struct {
	mu       sync.RWMutex
	byDigest map[tokenDigest]verifiedToken
	most     int
}

func newTokenCache(bytes int) *tokenCache {
	return &tokenCache{byDigest: map[tokenDigest]verifiedToken{}, most: bytes / tokenBytes}
}

func (c *tokenCache) get(digest tokenDigest) (verifiedToken, bool) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	verified, ok := c.byDigest[digest]
	return verified, ok
}

func (c *tokenCache) put(digest tokenDigest, verified verifiedToken) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.byDigest) >= c.most {
		delete(c.byDigest, anyKey(c.byDigest))
	}
	c.byDigest[digest] = verified
}

// forgetExpired keeps dead tokens from pushing out live ones.
func (c *tokenCache) forgetExpired(now store.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.byDigest, func(_ tokenDigest, verified verifiedToken) bool { return verified.expires <= now })
}
