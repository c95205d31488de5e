package leaving

import (
	"context"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// unconfirmedFor is how long an open sign-up waits for its address to be confirmed. No admin looks at
// these, so they would fill the queue of applications for good.
const unconfirmedFor = 7 * 24 * time.Hour

// PurgeUnconfirmed removes the open sign-ups that have waited too long, and the firms that they alone were to found.
func (s *Service) PurgeUnconfirmed(ctx context.Context) error {
	stale := userdb.AwaitingProofSince(s.db.Now().Add(-unconfirmedFor))
	for {
		// Looking first keeps an idle server from taking the write lock.
		if waiting, err := stale.Count(s.db.Read(ctx)); err != nil || waiting == 0 {
			return err
		}
		err := s.db.Write(func(tx *store.Tx) error {
			batch, err := stale.After(tx.Reader, 0, membersPerWrite)
			for i := 0; err == nil && i < len(batch); i++ {
				err = s.removeUnconfirmed(tx, &batch[i])
			}
			return err
		})
		if err != nil {
			return err
		}
	}
}

func (s *Service) removeUnconfirmed(tx *store.Tx, applicant *userdb.User) error {
	if err := s.accounts.Remove(tx, access.Actor{}, applicant, audit.Details{"with": "unconfirmed_signup"}); err != nil {
		return err
	}
	if applicant.FirmStatus != firmdb.Pending || access.RoleOf(s.cfg.Roles, applicant).Level != role.Admin {
		return nil
	}
	if others, err := userdb.OfFirm(applicant.FirmID).Count(tx.Reader); err != nil || others > 0 {
		return err
	}
	_, err := s.dismantle(tx, access.Actor{}, applicant.FirmID, &DeletedFirm{})
	return err
}
