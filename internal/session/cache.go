package session

import (
	"hash/maphash"
	"sync"
	"sync/atomic"

	"github.com/keyturn/keyturn/internal/platform/packed"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// sessionKey is a session's id, in a form that gives the collector nothing to follow.
type sessionKey [22]byte

func keyOf(id string) (key sessionKey) {
	copy(key[:], id)
	return key
}

var (
	sessionPacker = packed.NewPacker[sessiondb.Session]()
	userPacker    = packed.NewPacker[userdb.User]()
)

// An entry is a session in a fraction of the room. Those of one member share one copy of the user.
type entry struct {
	key      sessionKey
	bytes    int32
	userID   store.ID
	session  packed.Value
	salt     string
	user     *packed.Value
	lastUsed atomic.Int64
	// sibling leads through the user's other entries.
	sibling *entry
}

// entryOverhead is an entry's own size, with its places in the maps.
const entryOverhead = 200

// unpacked is an entry that has just been in use.
type unpacked struct {
	from   *entry
	active Active
	stored sessiondb.WithUser
}

// sessionCache holds active sessions until the change feed evicts them, or newer ones need the room.
type sessionCache struct {
	mu     sync.RWMutex
	byKey  map[sessionKey]*entry
	byUser map[store.ID]*entry
	room   int
	// evictions counts them. A fill is dropped if its user, or one of the same remainder, was evicted after it began.
	evictions, clearedAt uint64
	evictedAt            [1024]uint64

	seed   maphash.Seed
	recent [512]atomic.Pointer[unpacked]
}

func newSessionCache(bytes int) *sessionCache {
	return &sessionCache{byKey: map[sessionKey]*entry{}, byUser: map[store.ID]*entry{}, room: bytes, seed: maphash.MakeSeed()}
}

// get returns the session if it is there, and the stamp with which to put it if not. Of its rotation it has only the salt.
func (c *sessionCache) get(key sessionKey) (*Active, uint64) {
	c.mu.RLock()
	e, stamp := c.byKey[key], c.evictions
	c.mu.RUnlock()
	if e == nil {
		return nil, stamp
	}
	place := &c.recent[maphash.Comparable(c.seed, key)%uint64(len(c.recent))]
	u := place.Load()
	if u == nil || u.from != e {
		u = &unpacked{from: e}
		sessionPacker.Unpack(&e.session, &u.stored.Session)
		userPacker.Unpack(e.user, &u.stored.User)
		u.stored.Refresh.Salt, u.active.WithUser, u.active.lastUsed = e.salt, &u.stored, &e.lastUsed
		place.Store(u)
	}
	return &u.active, stamp
}

// put keeps a session that was read after get returned stamp, unless an eviction may have concerned it since.
// It must be called before active is shared.
func (c *sessionCache) put(active *Active, stamp uint64) {
	e := &entry{
		key: keyOf(active.ID), userID: active.UserID, salt: active.Refresh.Salt,
		session: sessionPacker.Pack(&active.Session), user: new(userPacker.Pack(&active.User)),
	}
	e.lastUsed.Store(active.lastUsed.Load())
	active.lastUsed = &e.lastUsed

	c.mu.Lock()
	defer c.mu.Unlock()
	if max(c.clearedAt, *c.evictionOf(e.userID)) > stamp {
		return
	}
	c.remove(e.key)
	e.bytes = int32(entryOverhead + e.session.Size() + e.user.Size())
	// A copy that differs may be older or newer than this session's, and a switch of firm changes both.
	for other, tries := c.byUser[e.userID], 0; other != nil && tries < 8; other, tries = other.sibling, tries+1 {
		if other.user.Equal(e.user) {
			e.user, e.bytes = other.user, int32(entryOverhead+e.session.Size())
			break
		}
	}
	for c.room < int(e.bytes) && len(c.byKey) > 0 {
		c.remove(anyKey(c.byKey))
	}
	e.sibling, c.room = c.byUser[e.userID], c.room-int(e.bytes)
	c.byKey[e.key], c.byUser[e.userID] = e, e
}

func (c *sessionCache) evictionOf(user store.ID) *uint64 {
	return &c.evictedAt[uint64(user)%uint64(len(c.evictedAt))]
}

func (c *sessionCache) remove(key sessionKey) {
	e := c.byKey[key]
	if e == nil {
		return
	}
	delete(c.byKey, key)
	c.room += int(e.bytes)
	switch before := c.byUser[e.userID]; {
	case before == e && e.sibling == nil:
		delete(c.byUser, e.userID)
	case before == e:
		c.byUser[e.userID] = e.sibling
	default:
		for before.sibling != e {
			before = before.sibling
		}
		before.sibling = e.sibling
	}
	e.sibling = nil
}

// Evict implements revocation.Cache.
func (c *sessionCache) Evict(changes []feeddb.Change) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.evictions++
	for _, change := range changes {
		user := store.ID(change.UserID)
		switch *c.evictionOf(user) = c.evictions; change.Kind {
		case feeddb.SessionEnded:
			c.remove(keyOf(change.SessionID))
		case feeddb.ClaimsOutdated, feeddb.UserEdited:
			for c.byUser[user] != nil {
				c.remove(c.byUser[user].key)
			}
		default:
			for _, e := range c.byKey {
				c.room += int(e.bytes)
			}
			c.byKey, c.byUser, c.clearedAt = map[sessionKey]*entry{}, map[store.ID]*entry{}, c.evictions
		}
	}
}

// Clear implements revocation.Cache.
func (c *sessionCache) Clear() { c.Evict([]feeddb.Change{{}}) }

// anyKey picks a victim; Go starts each walk of a map at a random place.
func anyKey[K comparable, V any](entries map[K]V) (key K) {
	for key = range entries {
		break
	}
	return key
}
