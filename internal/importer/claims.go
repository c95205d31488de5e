package importer

import (
	"cmp"
	"crypto/sha256"

	"github.com/keyturn/keyturn/internal/ident"
	"github.com/keyturn/keyturn/internal/store"
)

// claims remembers the names and ids of earlier rows. The database cannot: a
// dry run stores none, and a repeated row would pass for one imported before.
type claims struct {
	rowByName map[nameDigest]int32
	ids       map[store.ID]struct{}
	// Up to this id, a deleted user's trace may have left the audit log.
	uncertainUpTo store.ID
}

// A nameDigest stands in for a name, at a fraction of its memory.
type nameDigest [12]byte

func digestOf(key string) nameDigest {
	sum := sha256.Sum256([]byte(key))
	return nameDigest(sum[:])
}

func newClaims(db store.Reader) (claims, error) {
	c := claims{rowByName: map[nameDigest]int32{}, ids: map[store.ID]struct{}{}}
	anchor, err := db.AuditAnchor()
	if err == nil && anchor.EntryID != 0 {
		c.uncertainUpTo, err = db.LastID(store.UserIDs)
	}
	return c, err
}

// nameKeys gives the username twice for a user without an address, as the database does.
func nameKeys(user *store.User) (email, username string) {
	return ident.Key(cmp.Or(user.Email, user.Username)), ident.Key(user.Username)
}

// ownersOfNames finds the stored users who have any name of the batch.
func ownersOfNames(db store.Reader, batch []*candidate) (map[string]*store.User, error) {
	keys := make([]string, 0, 2*len(batch))
	for _, c := range batch {
		email, username := nameKeys(c.user)
		keys = append(keys, email, username)
	}
	users, err := db.UsersByKeys(keys)
	owners := map[string]*store.User{}
	for i, user := range users {
		owners[user.EmailKey], owners[user.UsernameKey] = &users[i], &users[i]
	}
	return owners, err
}

// checkNames takes a stored user with the same address to be the same person.
func (cl *claims) checkNames(c *candidate, owners map[string]*store.User) {
	email, username := nameKeys(c.user)
	earlier := cmp.Or(cl.rowByName[digestOf(email)], cl.rowByName[digestOf(username)])
	switch owner := cmp.Or(owners[email], owners[username]); {
	case earlier != 0:
		c.fail("duplicate: row %d has the same email or username", earlier)
	case owner == nil:
	case owner.EmailKey != email, c.user.Email == "" && owner.UsernameKey != username:
		c.fail("duplicate: the email or username is already in use by user %d", owner.ID)
	default:
		c.Outcome, c.Warnings = Present, nil
		if c.row.Username != "" && owner.UsernameKey != username {
			c.warn("user %d has this address under another username, and was left unchanged", owner.ID)
		}
		if owner.Status == store.Active && c.user.Status != store.Active {
			c.warn("is %s in the file, but user %d is active and was left unchanged", c.user.Status, owner.ID)
		}
	}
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
	used, err := db.UsedUserIDs(wanted)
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
