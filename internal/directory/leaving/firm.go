package leaving

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// membersPerWrite keeps the deletion of a large firm from holding up sign-ins.
const membersPerWrite = 200

// DeletedFirm counts who was in a firm, and whose account went with it.
type DeletedFirm struct{ Members, AccountsDeleted int }

// DeleteFirm removes a firm with its memberships, roles and invitations. A large one takes several writes
// and is suspended from the first, so a crash leaves a firm that nobody can enter and a super admin can delete.
func (s *Service) DeleteFirm(ctx context.Context, by access.Actor, id store.ID, typedPassword string) (deleted DeletedFirm, err error) {
	if err := access.Can(by, access.DeleteFirm, access.OnFirm(id)); err != nil {
		return deleted, err
	}
	if err := s.passwords.RequireForDeletion(ctx, by, typedPassword); err != nil {
		return deleted, err
	}
	var done bool
	err = by.Write(s.db, s.cfg.Roles, access.DeleteFirm, func(tx *store.Tx, by access.Actor) error {
		firm, err := firmdb.ByID(tx.Reader, by.Reach(), id)
		if err != nil {
			return store.Named("Firm", err)
		}
		if normalize.Key(firm.Code) == firms.DefaultCode && !by.Reach().Everything {
			return fault.Denied("Only a super admin can delete the firm default, which everyone without a firm joins")
		}
		if done, err = s.dismantle(tx, by, id, &deleted); done || err != nil {
			return err
		}
		return s.suspend(tx, by, firm)
	})
	// By now the firm's own admin has no authority left to ask about.
	for err == nil && !done {
		err = s.db.Write(func(tx *store.Tx) (err error) {
			done, err = s.dismantle(tx, by, id, &deleted)
			return err
		})
	}
	return deleted, err
}

func (s *Service) suspend(tx *store.Tx, by access.Actor, firm *firmdb.Firm) error {
	details := audit.Details{"name": firm.Name, "code": firm.Code, "from": firm.Status, "to": firmdb.Suspended, "deleting": true}
	firm.Status = firmdb.Suspended
	if err := grants.End(tx, s.cfg.Roles, grants.Loss{Cause: grants.Barred, Firm: firm}); err != nil {
		return err
	}
	if err := firmdb.Save(tx, firm); err != nil {
		return err
	}
	return s.audit.Record(tx, audit.Event{Action: audit.FirmStatusChange, By: by, FirmID: firm.ID, Details: details})
}

// dismantle removes a batch of members, and the firm if they were the last.
func (s *Service) dismantle(tx *store.Tx, by access.Actor, id store.ID, deleted *DeletedFirm) (done bool, err error) {
	firm, err := firmdb.ByID(tx.Reader, store.Everything, id)
	if err != nil {
		return false, store.Named("Firm", err)
	}
	batch, err := userdb.OfFirm(id).After(tx.Reader, 0, membersPerWrite)
	for i := 0; err == nil && i < len(batch); i++ {
		if deleted.Members++; !batch[i].Shared {
			deleted.AccountsDeleted++
		}
		err = s.accounts.Remove(tx, by, &batch[i], audit.Details{"with": "firm"})
	}
	if err != nil || len(batch) == membersPerWrite {
		return false, err
	}
	if err := firmdb.Delete(tx, id); err != nil {
		return false, err
	}
	details := audit.Details{"name": firm.Name, "code": firm.Code, "members": deleted.Members}
	return true, s.audit.Record(tx, audit.Event{Action: audit.FirmDelete, By: by, FirmID: id, Details: details})
}
