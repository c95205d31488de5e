package importer

import (
	"cmp"

	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

func (r *run) store(tx *store.Tx, batch []*candidate) error {
	if batch = accepted(batch); len(batch) == 0 {
		return nil
	}
	if err := r.storeFirms(tx); err != nil {
		return err
	}
	if err := r.storeRoles(tx); err != nil {
		return err
	}
	ids, arrivals := make([]*store.ID, len(batch)), make([]users.Arrival, len(batch))
	for i, c := range batch {
		ids[i], arrivals[i] = &c.user.ID, users.Arrival{User: c.user, Firm: c.seats[0].firm, Details: r.detailsOf(c)}
	}
	if err := cmp.Or(r.userIDs.reserve(tx, ids), r.makeRoomForDefaultFirm(tx, batch)); err != nil {
		return err
	}
	if err := r.accounts.Add(tx, r.by, audit.UserImport, arrivals...); err != nil {
		return err
	}
	for _, c := range batch {
		if err := r.storeTOTP(tx, c); err != nil {
			return err
		}
		if err := r.storeLinks(tx, c); err != nil {
			return err
		}
		if err := r.storeSeats(tx, c); err != nil {
			return err
		}
		if c.renumbered {
			c.warn("the new id is %d", c.user.ID)
		}
	}
	return nil
}

// storeSeats adds what a new account's first membership does not have: a later start, and others beside it.
func (r *run) storeSeats(tx *store.Tx, c *candidate) error {
	if joined := r.timeOf(c.row.JoinedAt); joined != 0 && joined != c.user.JoinedAt {
		before := *c.user
		c.user.JoinedAt = joined
		if err := userdb.Save(tx, &before, c.user, false); err != nil {
			return err
		}
	}
	for _, s := range c.seats[1:] {
		member := *c.user
		member.Membership = s.member.Membership
		member.SetFirm(s.firm)
		if err := userdb.AddMembership(tx, &member); err != nil {
			return err
		}
		details := audit.Details{"role": r.accounts.RoleName(&member), "status": member.Status, "source": r.survey.Format}
		if err := r.audit.Record(tx, audit.Event{Action: audit.MemberJoin, By: r.by, User: &member, Details: details}); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) detailsOf(c *candidate) audit.Details {
	details := audit.Details{"source": r.survey.Format, "fingerprint": c.fingerprint.String()}
	if c.row.SourceID != "" {
		details["sourceId"] = c.sourceID()
	}
	if c.losesFactor() {
		details["secondFactorLost"] = true
	}
	return details
}

func (r *run) storeTOTP(tx *store.Tx, c *candidate) error {
	if !c.user.HasTOTP {
		return nil
	}
	sealed, err := r.keys.Seal(c.user.ID, []byte(c.row.TOTPSecret))
	if err != nil {
		return err
	}
	return factordb.PutTOTP(tx, &factordb.TOTPFactor{UserID: c.user.ID, Sealed: sealed})
}
