package users

import (
	"context"
	"fmt"

	"golang.org/x/text/unicode/norm"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// PasswordChange is a user's request for a new password. Confirm is optional.
type PasswordChange struct {
	Current, New string
	Confirm      *string
}

var errSamePassword = fault.Input("new_password must differ from the current password")

// NewHash checks a change and returns the new password's hash. With currentOptional the user has
// just proved their password, and need not give it again.
func (s *Service) NewHash(ctx context.Context, by access.Actor, change PasswordChange, currentOptional bool) (string, error) {
	if err := password.CheckTyped("new_password", change.New); err != nil {
		return "", err
	}
	if change.Confirm != nil && norm.NFC.String(*change.Confirm) != norm.NFC.String(change.New) {
		return "", fault.Input("confirmPassword does not match new_password")
	}
	same, err := norm.NFC.String(change.Current) == norm.NFC.String(change.New), error(nil)
	if change.Current != "" || !currentOptional {
		_, err = s.passwords.RequirePassword(ctx, by, audit.PasswordChange, "current_password", change.Current)
	} else {
		same, err = s.hasher.Verify(ctx, by.User.PasswordHash, change.New)
	}
	if err != nil {
		return "", err
	}
	if same {
		return "", errSamePassword
	}
	hash, err := s.hasher.Accept(ctx, "new_password", change.New)
	if err == nil {
		err = s.RefuseReuse(ctx, by.ID(), "", "new_password", change.New)
	}
	return hash, err
}

// RefuseReuse refuses one of a user's last PASSWORD_HISTORY passwords. Present is the hash of the present one, if that is still to be compared.
func (s *Service) RefuseReuse(ctx context.Context, id store.ID, present, field, typed string) error {
	kept := s.cfg.Passwords.History
	if kept == 0 {
		return nil
	}
	hashes, err := userdb.FormerPasswords(s.db.Read(ctx), id, kept-1)
	if present != "" {
		hashes = append(hashes, present)
	}
	for i := 0; err == nil && i < len(hashes); i++ {
		var same bool
		if same, err = s.hasher.Verify(ctx, hashes[i], typed); same {
			return fault.New(fault.Invalid, "password_reused", fmt.Sprintf("%s is one of your last %d passwords; choose another", field, kept))
		}
	}
	return err
}

// ChangePassword changes the actor's own password.
func (s *Service) ChangePassword(ctx context.Context, by access.Actor, change PasswordChange) error {
	hash, err := s.NewHash(ctx, by, change, false)
	if err != nil {
		return err
	}
	return by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error { return s.StoreOwnPassword(tx, by, hash) })
}

// StoreOwnPassword stores a hash from NewHash, and ends every session but the actor's own.
func (s *Service) StoreOwnPassword(tx *store.Tx, by access.Actor, hash string) error {
	loss := grants.Loss{User: by.User}
	if by.Session != nil {
		loss.Session = by.Session.ID
	}
	if err := s.setPassword(tx, loss, NewPassword{Hash: hash}); err != nil {
		return err
	}
	return s.audit.Record(tx, audit.Event{Action: audit.PasswordChange, By: by, User: by.User})
}

// ResetPassword is an admin's setting of another user's password.
func (s *Service) ResetPassword(ctx context.Context, by access.Actor, id store.ID, newPassword string, mustChange bool) error {
	if _, err := access.TargetUser(s.db.Read(ctx), s.cfg.Roles, by, access.ResetPassword, id); err != nil {
		return err
	}
	hash, err := s.hasher.Accept(ctx, "newPassword", newPassword)
	if err != nil {
		return err
	}
	_, err = s.Administer(by, access.ResetPassword, audit.PasswordReset, id, func(tx *store.Tx, by access.Actor, user *userdb.User, details audit.Details) error {
		details["mustChange"] = mustChange
		return s.ReplacePassword(tx, user, NewPassword{Hash: hash, Assigned: true, MustChange: mustChange})
	})
	return err
}

// NewPassword is a password that has been accepted.
type NewPassword struct {
	Hash string
	// Assigned says that somebody other than its user chose it.
	Assigned, MustChange bool
}

// ReplacePassword assumes that somebody else had the old password, and ends all that they could have made with it.
func (s *Service) ReplacePassword(tx *store.Tx, user *userdb.User, given NewPassword) error {
	user.UnprovenSignup = false
	return s.setPassword(tx, grants.Loss{Cause: grants.PasswordReset, User: user}, given)
}

func (s *Service) setPassword(tx *store.Tx, loss grants.Loss, given NewPassword) error {
	user := loss.User
	if user.PasswordHash != "" {
		if err := s.mailer.Notify(tx, user, mail.PasswordChanged); err != nil {
			return err
		}
	}
	if err := userdb.RetirePassword(tx, user, max(s.cfg.Passwords.History-1, 0)); err != nil {
		return err
	}
	return s.change(tx, loss, func() error {
		user.PasswordHash, user.PasswordChangedAt = given.Hash, tx.Now
		user.PasswordAssigned, user.MustChangePassword = given.Assigned, given.MustChange
		user.PasswordVersion++
		user.Invited = false
		user.Strikes = user.Strikes.Cleared()
		return nil
	})
}
