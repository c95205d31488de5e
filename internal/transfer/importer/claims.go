package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/restoredb"
	"github.com/keyturn/keyturn/internal/store/sequencedb"
	"github.com/keyturn/keyturn/internal/store/userdb"
	"github.com/keyturn/keyturn/internal/transfer/importer/scratch"
)

// claims remembers the names and ids of earlier rows. The database cannot: a
// dry run stores none, and a repeated row would pass for one imported before.
type claims struct {
	// names and ids are of the rows that were added, and users of those that were present.
	names, ids, users  *scratch.Rows
	externalIDs, links *scratch.Rows
	// outcomes has that of each row with further firms, unless it was added.
	outcomes *scratch.Rows
	// Up to this id, a user's trace may have gone, by retention or in a restore.
	uncertainUpTo store.ID
	// lastBefore is the highest id given out before this import.
	lastBefore store.ID
	// externalIDsBefore says that somebody had one.
	externalIDsBefore bool
}

func newClaims(db store.Reader, logIsPartial bool) (c claims, err error) {
	c = claims{names: scratch.NewRows(), ids: scratch.NewRows(), users: scratch.NewRows(), externalIDs: scratch.NewRows(), links: scratch.NewRows()}
	c.outcomes = scratch.NewRows()
	if c.externalIDsBefore, err = userdb.AnyExternalID(db); err != nil {
		return c, err
	}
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
	if earlier := cmp.Or(cl.names.Of(email), cl.names.Of(username)); earlier != 0 {
		c.failAsRepeatOf(earlier)
	}
}

func (c *candidate) failAsRepeatOf(row int) {
	c.fail("duplicate: row %d has the same email or username, or another spelling of it", row)
	if restricted := restrictionsOf(c.row, c.row.Membership); restricted != nil {
		c.Reason += fmt.Sprintf(". This row %s, which was NOT applied to the user of row %d; if they are one person, see to that", strings.Join(restricted, " and "), row)
	}
}

func (cl *claims) claimNames(c *candidate) {
	email, username := nameKeys(c.user)
	cl.names.Claim(email, c.Row)
	cl.names.Claim(username, c.Row)
}
