package importer

import (
	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/linkdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

func (r *run) store(tx *store.Tx, batch []*candidate) (err error) {
	if batch = accepted(batch); len(batch) == 0 {
		return nil
	}
	if err := r.storeFirms(tx); err != nil {
		return err
	}
	var defaultFirm *firmdb.Firm
	users := make([]*userdb.User, len(batch))
	for i, c := range batch {
		if c.firm == nil && !r.isSuperAdmin(c.user) {
			if defaultFirm == nil {
				if defaultFirm, err = r.accounts.DefaultFirm(tx, access.Operator); err != nil {
					return err
				}
			}
			c.firm = defaultFirm
		}
		c.user.SetFirm(c.firm)
		users[i] = c.user
	}
	if err := userdb.Import(tx, users, r.survey.lastUserID); err != nil {
		return err
	}
	for _, c := range batch {
		if err := r.finish(tx, c); err != nil {
			return err
		}
	}
	return linkdb.DeleteForFirstUser(tx)
}

// finish stores what had to wait for the user's id.
func (r *run) finish(tx *store.Tx, c *candidate) error {
	user := c.user
	if user.HasTOTP {
		sealed, err := r.keys.Seal(user.ID, []byte(c.row.TOTPSecret))
		if err == nil {
			err = factordb.PutTOTP(tx, &factordb.TOTPFactor{UserID: user.ID, Sealed: sealed})
		}
		if err != nil {
			return err
		}
	}
	if c.renumbered {
		c.warn("the new id is %d", user.ID)
	}
	details := audit.Details{
		"username": user.Username, "role": r.cfg.Roles.Of(user.Role).Name, "status": user.Status,
		"source": r.survey.Format, "fingerprint": c.fingerprint.String(),
	}
	if c.row.SourceID != "" {
		details["sourceId"] = c.sourceID()
	}
	if c.losesFactor() {
		details["secondFactorLost"] = true
	}
	return r.audit.Record(tx, audit.Event{Action: audit.UserImport, By: access.Operator, User: user, Details: details})
}
