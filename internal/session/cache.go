package session

import (
	"cmp"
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

type saltedSession struct {
	sessiondb.Session
	Salt string
}

var (
	sessionPacker = packed.NewPacker[saltedSession]()
	userPacker    = packed.NewPacker[userdb.User]()
)

// An entry is a session in a fraction of the room, with few pointers for the collector to follow.
type entry struct {
	session, user packed.Value
	// lastUsed is nil where sessions do not lapse.
	lastUsed *atomic.Int64
	userID   store.ID
	// serial numbers the fills.
	serial uint64
	// bytes counts what is shared too, since this entry may be the last to hold it.
	bytes int
}

// An owner is a user who has entries. Those from before since are void, so evicting a user is deleting this.
type owner struct {
	// newest is the copy that the next entry shares, if it has read the same.
	newest  packed.Value
	since   uint64
	entries int
}

// entryOverhead is an entry's and an owner's places in the maps, with the room that those keep free.
const entryOverhead = 220

// unpacked is an entry that has just been in use.
type unpacked struct {
	serial uint64
	active Active
	stored sessiondb.WithUser
	unused atomic.Int64
}

// sessionCache holds active sessions until the change feed evicts them, or newer ones need the room.
type sessionCache struct {
	tracksUse bool

	mu     sync.RWMutex
	byKey  map[sessionKey]entry
	owners map[store.ID]owner
	size   int
	room   int
	fills  uint64
	// evictions counts them. A fill is dropped if its user, or one of the same remainder, was evicted after it began.
	evictions, clearedAt uint64
	evictedAt            [1024]uint64

	seed   maphash.Seed
	recent [1024]atomic.Pointer[unpacked]
}

func newSessionCache(bytes int, tracksUse bool) *sessionCache {
	return &sessionCache{
		tracksUse: tracksUse, byKey: map[sessionKey]entry{}, owners: map[store.ID]owner{}, size: bytes, room: bytes, seed: maphash.MakeSeed(),
	}
}

// get returns the session if it is there, and the stamp with which to put it if not. Of its rotation it has only the salt.
func (c *sessionCache) get(key sessionKey) (*Active, uint64) {
	c.mu.RLock()
	e, stamp := c.byKey[key], c.evictions
	_, valid := c.ownerOf(e)
	c.mu.RUnlock()
	if !valid {
		return nil, stamp
	}
	place := &c.recent[maphash.Comparable(c.seed, key)%uint64(len(c.recent))]
	u := place.Load()
	if u == nil || u.serial != e.serial {
		u = e.unpack()
		place.Store(u)
	}
	return &u.active, stamp
}

func (c *sessionCache) ownerOf(e entry) (o owner, valid bool) {
	o, valid = c.owners[e.userID]
	return o, valid && e.serial >= o.since
}

func (e entry) unpack() *unpacked {
	u, salted := &unpacked{serial: e.serial}, saltedSession{}
	sessionPacker.Unpack(e.session, &salted)
	userPacker.Unpack(e.user, &u.stored.User)
	u.stored.Session, u.stored.Refresh.Salt = salted.Session, salted.Salt
	u.active.WithUser, u.active.lastUsed = &u.stored, cmp.Or(e.lastUsed, &u.unused)
	return u
}

// put keeps a session that was read after get returned stamp, unless an eviction may have concerned it since.
func (c *sessionCache) put(active *Active, stamp uint64) {
	key := keyOf(active.ID)
	e := entry{userID: active.UserID, session: sessionPacker.Pack(&saltedSession{active.Session, active.Refresh.Salt}), user: userPacker.Pack(&active.User)}
	if e.bytes = entryOverhead + e.session.Size() + e.user.Size(); c.tracksUse {
		e.lastUsed = active.lastUsed
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	if max(c.clearedAt, *c.evictionOf(e.userID)) > stamp {
		return
	}
	c.remove(key)
	for c.room < e.bytes && len(c.byKey) > 0 {
		c.remove(anyKey(c.byKey))
	}
	c.fills++
	o, known := c.owners[e.userID]
	if !known {
		o.since = c.fills
	}
	// A copy that differs may be older or newer than this session's, and a switch of firm changes both.
	if o.newest != e.user {
		o.newest = e.user
	}
	e.serial, e.user, o.entries, c.room = c.fills, o.newest, o.entries+1, c.room-e.bytes
	c.byKey[key], c.owners[e.userID] = e, o
}

func (c *sessionCache) evictionOf(user store.ID) *uint64 {
	return &c.evictedAt[uint64(user)%uint64(len(c.evictedAt))]
}

func (c *sessionCache) remove(key sessionKey) {
	e := c.byKey[key]
	delete(c.byKey, key)
	c.room += e.bytes
	if o, valid := c.ownerOf(e); valid && o.entries == 1 {
		delete(c.owners, e.userID)
	} else if valid {
		o.entries--
		c.owners[e.userID] = o
	}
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
			delete(c.owners, user)
		default:
			c.byKey, c.owners, c.room, c.clearedAt = map[sessionKey]entry{}, map[store.ID]owner{}, c.size, c.evictions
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
