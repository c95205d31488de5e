package importer

import (
	"cmp"
	"slices"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// claimIDs clears each id that is or was somebody else's: other services may still hold data under it.
func (r *run) claimIDs(db store.Reader, batch []*candidate) (err error) {
	var wanted, used []store.ID
	for _, c := range batch {
		if c.user.ID != 0 {
			wanted = append(wanted, c.user.ID)
		}
	}
	if len(wanted) > 0 {
		used, err = userdb.UsedIDs(db, wanted)
	}
	for i := 0; err == nil && i < len(batch); i++ {
		c := batch[i]
		if id := c.user.ID; id != 0 && (id <= r.claims.uncertainUpTo || slices.Contains(used, id) || r.claims.ids.Claim(id.String(), c.Row) != 0) {
			c.warn("id %d is not free", id)
			c.user.ID, c.renumbered = 0, true
		}
		err = r.keepSourceID(db, c)
	}
	return err
}

// keepSourceID makes an id that is not the user's their externalId, in each firm.
func (r *run) keepSourceID(db store.Reader, c *candidate) (err error) {
	sourceID := c.row.SourceID
	if c.user.ID != 0 && sourceID == c.user.ID.String() {
		sourceID = ""
	}
	for _, s := range c.seats {
		member := s.member
		if member.ExternalID = cmp.Or(member.ExternalID, sourceID); member.ExternalID == "" {
			continue
		}
		if sourceID != "" && sourceID != member.ExternalID && s == c.seats[0] {
			c.warn("the row's id is not kept, since another column gives the externalId")
		}
		var holder store.ID
		if firm := s.firmOrDefault(); r.claims.externalIDsBefore && firm.ID != 0 {
			if holder, err = userdb.HolderOfExternalID(db, firm.ID, member.ExternalID); err != nil {
				return err
			}
		}
		const danger = "an application that goes by it would take the two for one"
		if earlier := r.claims.externalIDs.Claim(s.firmOrDefault().Code+"\n"+member.ExternalID, c.Row); earlier != 0 {
			c.warn("row %d has the same externalId; %s", earlier, danger)
		} else if holder != 0 {
			c.warn("user %d has the same externalId; %s", holder, danger)
		}
	}
	return nil
}
