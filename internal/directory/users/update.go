package users

import (
	"cmp"
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// UpdateOwn changes the actor's own names and preferences.
func (s *Service) UpdateOwn(by access.Actor, edit Edit) (user *userdb.User, err error) {
	err = by.Write(s.db, s.cfg.Roles, access.EditOwnProfile, func(tx *store.Tx, by access.Actor) error {
		user = by.User
		if err := edit.checkOwn(s.cfg.Roles, user); err != nil {
			return err
		}
		var changed []string
		err := s.Change(tx, user, func() (err error) {
			former := user.Preferences
			if changed, err = (Profile{Names: edit.Names}).Apply(user); err == nil {
				err = user.Preferences.Replace("preferences", edit.Preferences)
			}
			if user.Preferences != former {
				changed = append(changed, "preferences")
			}
			return err
		})
		if err != nil {
			return err
		}
		return s.audit.Record(tx, audit.Event{Action: audit.UserUpdate, By: by, User: user, Details: audit.Details{"fields": changed}})
	})
	return user, err
}

// Update is an admin's edit of a profile, and of the firm that the user is in.
func (s *Service) Update(ctx context.Context, by access.Actor, id store.ID, edit Edit) (*userdb.User, error) {
	if err := access.Can(by, access.EditUser, access.Anything); err != nil {
		return nil, err
	}
	addressRefusal := s.mayChangeAddress(ctx, by, id, edit.Email, edit.Password)
	// A password that is not the admin's own was meant for the user.
	var strayPassword bool
	if edit.Password != "" && id != by.ID() {
		if strayPassword = by.Key != nil; !strayPassword {
			err := s.passwords.RequirePasswordOrFreshSignIn(ctx, by, edit.Password)
			if strayPassword = fault.IsKind(err, fault.Invalid); err != nil && !strayPassword {
				return nil, err
			}
		}
	}
	return s.Administer(by, access.EditUser, audit.UserUpdate, id, func(tx *store.Tx, by access.Actor, user *userdb.User, details audit.Details) error {
		if err := cmp.Or(refuseChanged(
			fixedField{"password", strayPassword, "use PUT reset-password/:id"},
			// Compared only for the admin's own, or a guess would tell what somebody else's are.
			fixedField{"preferences", edit.Preferences != nil && (id != by.ID() || differsAsObject(edit.Preferences, user.Preferences)), "users set their own with PATCH me"},
		), edit.checkFixed(s.cfg.Roles, user)); err != nil {
			return err
		}
		before := *user
		return s.Change(tx, user, func() error {
			changed, err := edit.Apply(user)
			if err != nil {
				return err
			}
			if err := s.checkShared(by, &before, changed, differs(edit.FirmID, user.FirmID)); err != nil {
				return err
			}
			if !normalize.SameMailbox(user.Email, before.Email) && addressRefusal != nil {
				return addressRefusal
			}
			if differs(edit.FirmID, user.FirmID) {
				changed = append(changed, "firm_id")
				if err := s.move(tx, by, user, *edit.FirmID); err != nil {
					return err
				}
			}
			details["fields"] = changed
			audit.NoteChange(details, "email", before.Email, user.Email)
			audit.NoteChange(details, "username", before.Username, user.Username)
			audit.NoteChange(details, "department", before.Department, user.Department)
			audit.NoteChange(details, "employeeId", before.EmployeeID, user.EmployeeID)
			audit.NoteChange(details, "externalId", before.ExternalID, user.ExternalID)
			return CheckUnique(tx.Reader, &before, user)
		})
	})
}

// checkShared keeps a firm's admins to the membership of an account that has other firms, and has a super admin say which one.
func (s *Service) checkShared(by access.Actor, user *userdb.User, changed []string, moved bool) error {
	if moved && meansAllFirms(by, user) {
		return errWhichFirm
	}
	for _, field := range changed {
		var err error
		switch field {
		case "department", "employeeId", "externalId", "metadata":
			if meansAllFirms(by, user) {
				err = errWhichFirm
			}
		case "fullname", "firstName", "lastName":
			if by.ID() == user.ID {
				continue
			}
			fallthrough
		default:
			err = access.Can(by, access.EditAccount, access.OnUser(s.cfg.Roles, user))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// mayChangeAddress treats an address as the credential that it is: reset links go there.
func (s *Service) mayChangeAddress(ctx context.Context, by access.Actor, id store.ID, address *string, typedPassword string) error {
	if err := access.Can(by, access.ChangeAddress, access.Anything); err != nil {
		return err
	}
	if by.ID() != id || address == nil {
		return nil
	}
	stale := s.passwords.RequirePasswordOrFreshSignIn(ctx, by, "")
	if stale != nil && !normalize.SameMailbox(*address, by.User.Email) {
		return s.passwords.RequirePasswordOrFreshSignIn(ctx, by, typedPassword)
	}
	return stale
}

func (s *Service) move(tx *store.Tx, by access.Actor, user *userdb.User, firmID store.ID) error {
	if err := access.Can(by, access.PutInFirm, access.OnFirm(firmID)); err != nil {
		return err
	}
	switch {
	case s.level(user) == role.SuperAdmin && firmID != 0:
		return fault.Input("firm_id cannot be set: a super admin belongs to no firm")
	case s.level(user) != role.SuperAdmin && firmID == 0:
		return fault.Input("firm_id is required for everyone but a super admin")
	}
	return s.assignFirm(tx, by, user, firmID)
}
