package importer

import (
	"cmp"
	"crypto/sha256"
	"slices"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/restoredb"
	"github.com/keyturn/keyturn/internal/store/sequencedb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// claims remembers the names and ids of earlier rows. The database cannot: a
// dry run stores none, and a repeated row would pass for one imported before.
type claims struct {
	// rowByName is of the rows that were added, and rowByUser of those that were present.
	rowByName map[nameDigest]int32
	rowByUser map[store.ID]int32
	ids       map[store.ID]struct{}
	// Up to this id, a user's trace may have gone, by retention or in a restore.
	uncertainUpTo store.ID
	// lastBefore is the highest id given out before this import.
	lastBefore store.ID
}

// A nameDigest stands in for a name, at a fraction of its memory.
type nameDigest [12]byte

func digestOf(key string) nameDigest {
	sum := sha256.Sum256([]byte(key))
	return nameDigest(sum[:])
}

func newClaims(db store.Reader, logIsPartial bool) (c claims, err error) {
	c = claims{rowByName: map[nameDigest]int32{}, rowByUser: map[store.ID]int32{}, ids: map[store.ID]struct{}{}}
	if c.lastBefore, err = sequencedb.Last(db, sequencedb.Users); err != nil {
		return c, err
	}
	if c.uncertainUpTo = c.lastBefore; !logIsPartial {
		c.uncertainUpTo, err = restoredb.SkippedUpTo(db, sequencedb.Users)
	}
	return c, err
}

// nameKeys gives the username twice for a user without an address, as the database does.
func nameKeys(user *userdb.User) (email, username string) {
	return normalize.Key(cmp.Or(user.Email, user.Username)), normalize.Key(user.Username)
}

// storedKeys are those under which somebody may have a row's names. A former key goes first, as at sign-in.
func storedKeys(user *userdb.User) []string {
	email, username := nameKeys(user)
	return slices.Compact([]string{normalize.FormerKey(cmp.Or(user.Email, user.Username)), email, normalize.FormerKey(user.Username), username})
}

// ownersOfNames finds the stored users who have any name of the batch, each as a member of any one of their firms.
func ownersOfNames(db store.Reader, batch []*candidate) (map[string]*userdb.User, error) {
	keys := make([]string, 0, 2*len(batch))
	for _, c := range batch {
		keys = append(keys, storedKeys(c.user)...)
	}
	users, err := userdb.ByKeys(db, keys)
	owners := map[string]*userdb.User{}
	for i, user := range users {
		owners[user.EmailKey], owners[user.UsernameKey] = &users[i], &users[i]
	}
	return owners, err
}

// ownerOf returns the stored user who has the row's address or, failing that, its username.
func ownerOf(c *candidate, owners map[string]*userdb.User) *userdb.User {
	for _, key := range storedKeys(c.user) {
		if owner := owners[key]; owner != nil {
			return owner
		}
	}
	return nil
}

// checkNames fails a row that collides with one that this import has added.
func (cl *claims) checkNames(c *candidate) {
	email, username := nameKeys(c.user)
	if earlier := cmp.Or(cl.rowByName[digestOf(email)], cl.rowByName[digestOf(username)]); earlier != 0 {
		c.failAsRepeatOf(earlier)
	}
}

func (c *candidate) failAsRepeatOf(row int32) {
	c.fail("duplicate: row %d has the same email or username, or another spelling of it", row)
}

func (cl *claims) claimNames(c *candidate) {
	email, username := nameKeys(c.user)
	cl.rowByName[digestOf(email)], cl.rowByName[digestOf(username)] = int32(c.Row), int32(c.Row)
}

// claimIDs clears each id that is or was somebody else's: other services may still hold data under it.
func (cl *claims) claimIDs(db store.Reader, batch []*candidate) error {
	var wanted []store.ID
	for _, c := range batch {
		if c.user.ID != 0 {
			wanted = append(wanted, c.user.ID)
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	used, err := userdb.UsedIDs(db, wanted)
	if err != nil {
		return err
	}
	for _, id := range used {
		cl.ids[id] = struct{}{}
	}
	for _, c := range batch {
		switch _, taken := cl.ids[c.user.ID]; {
		case c.user.ID == 0:
		case taken || c.user.ID <= cl.uncertainUpTo:
			c.warn("id %d is not free", c.user.ID)
			c.user.ID, c.renumbered = 0, true
		default:
			cl.ids[c.user.ID] = struct{}{}
		}
	}
	return nil
}
