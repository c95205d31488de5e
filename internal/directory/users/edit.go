package users

import (
	"cmp"
	"context"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Edit is what a client sends to change a user. Nil is a field that it left out. A route that
// cannot change a field takes its present value, so that a user can be sent back whole, and refuses any other.
type Edit struct {
	Profile
	FirmID                    *store.ID
	EmailVerified, MFAEnabled *bool
	// These are empty when they were left out.
	Role, Status, FirmCode, NewPassword string
	MustChangePassword                  bool
	// Password is the actor's own, to confirm a change of their address.
	Password string
}

func differs[T comparable](given *T, present T) bool { return given != nil && *given != present }

func differsInText(given *string, present string) bool {
	return given != nil && strings.TrimSpace(*given) != present
}

type fixedField struct {
	name    string
	differs bool
	advice  string
}

func refuseChanged(fields ...fixedField) error {
	for _, field := range fields {
		if field.differs {
			return fault.Input("%s cannot be changed here; %s", field.name, field.advice)
		}
	}
	return nil
}

// checkFixed refuses a new value for a field that has a route of its own.
func (e Edit) checkFixed(user *userdb.User) error {
	status, _ := parseStatus(cmp.Or(e.Status, user.Status))
	return refuseChanged(
		fixedField{"role", e.Role != "" && normalize.Key(e.Role) != user.Role, "an admin sets it with PUT users/:id/role"},
		fixedField{"status", status != user.Status, "an admin sets it with PUT users/:id/status"},
		fixedField{"emailVerified", differs(e.EmailVerified, user.EmailVerified), "the link from POST verify-email/send sets it"},
		fixedField{"mfaEnabled", differs(e.MFAEnabled, user.HasSecondFactor()), "use the routes under mfa"},
		fixedField{"firm_code", e.FirmCode != "" && normalize.Key(e.FirmCode) != normalize.Key(user.FirmCode) && !differs(e.FirmID, user.FirmID), "a super admin moves a user by firm_id"},
		fixedField{"newPassword", e.NewPassword != "", "use POST change-password, or an admin's PUT reset-password/:id"},
		fixedField{"mustChangePassword", e.MustChangePassword && !user.MustChangePassword, "an admin sets it with PUT reset-password/:id"},
	)
}

// checkOwn also refuses a new value for a field that only admins edit.
func (e Edit) checkOwn(user *userdb.User) error {
	const advice = "an admin changes it with PATCH users/:id"
	return cmp.Or(refuseChanged(
		fixedField{"email", e.Email != nil && !normalize.SameMailbox(*e.Email, user.Email), advice},
		fixedField{"username", differsInText(e.Username, user.Username), advice},
		fixedField{"department", differsInText(e.Department, user.Department), advice},
		fixedField{"employeeId", differsInText(e.EmployeeID, user.EmployeeID), advice},
		fixedField{"firm_id", differs(e.FirmID, user.FirmID), advice},
		fixedField{"password", e.Password != "", "use POST change-password"},
	), e.checkFixed(user))
}

// Rename changes the actor's own name fields.
func (s *Service) Rename(by access.Actor, edit Edit) (user *userdb.User, err error) {
	err = by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		user = by.User
		if err := edit.checkOwn(user); err != nil {
			return err
		}
		var changed []string
		err := s.Change(tx, user, func() (err error) {
			changed, err = Profile{Names: edit.Names}.Apply(user)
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
		if err := cmp.Or(refuseChanged(fixedField{"password", strayPassword, "use PUT reset-password/:id"}), edit.checkFixed(user)); err != nil {
			return err
		}
		before := *user
		return s.Change(tx, user, func() error {
			changed, err := edit.Apply(user)
			if err != nil {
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
			return checkUnique(tx.Reader, &before, user)
		})
	})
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
