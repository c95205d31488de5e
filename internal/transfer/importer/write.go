package importer

import (
	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/sequencedb"
)

func (r *run) store(tx *store.Tx, batch []*candidate) error {
	if batch = accepted(batch); len(batch) == 0 {
		return nil
	}
	if err := r.storeFirms(tx); err != nil {
		return err
	}
	ids, arrivals := make([]*store.ID, len(batch)), make([]users.Arrival, len(batch))
	for i, c := range batch {
		ids[i], arrivals[i] = &c.user.ID, users.Arrival{User: c.user, Firm: c.firm, Details: r.detailsOf(c)}
	}
	if err := sequencedb.Reserve(tx, sequencedb.Users, r.survey.lastUserID, ids...); err != nil {
		return err
	}
	if err := r.accounts.Add(tx, access.Operator, audit.UserImport, arrivals...); err != nil {
		return err
	}
	for _, c := range batch {
		if err := r.storeTOTP(tx, c); err != nil {
			return err
		}
		if c.renumbered {
			c.warn("the new id is %d", c.user.ID)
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
