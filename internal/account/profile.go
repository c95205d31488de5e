package account

import (
	"cmp"
	"context"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/audit"
	"github.com/keyturn/keyturn/internal/fault"
	"github.com/keyturn/keyturn/internal/ident"
	"github.com/keyturn/keyturn/internal/role"
	"github.com/keyturn/keyturn/internal/store"
)

// Names is the fields that users edit themselves. Nil leaves a field as it is.
type Names struct {
	Fullname, FirstName, LastName *string
}

// Profile is the fields that admins edit.
type Profile struct {
	Names
	Username, Email, Department, EmployeeID *string
}

// Apply checks the given fields and copies them to user. It returns the names of those that changed.
func (p Profile) Apply(user *store.User) (changed []string, err error) {
	before := *user
	changed = []string{}
	for _, field := range []struct {
		name  string
		value *string
		into  *string
		check func(field, text string) (string, error)
	}{
		{"email", p.Email, &user.Email, ident.Email},
		{"username", p.Username, &user.Username, ident.Identifier},
		{"fullname", p.Fullname, &user.Fullname, ident.Clean},
		{"firstName", p.FirstName, &user.FirstName, ident.Clean},
		{"lastName", p.LastName, &user.LastName, ident.Clean},
		{"department", p.Department, &user.Department, ident.Clean},
		{"employeeId", p.EmployeeID, &user.EmployeeID, ident.Clean},
	} {
		if field.value == nil {
			continue
		}
		text := strings.TrimSpace(*field.value)
		if _, err := field.check(field.name, text); err != nil && text != "" {
			return nil, err
		}
		if text != *field.into {
			*field.into, changed = text, append(changed, field.name)
		}
	}
	if user.Username = cmp.Or(user.Username, user.Email); user.Username == "" {
		return nil, fault.Input("email or username is required")
	}
	if ident.Key(user.Email) != ident.Key(before.Email) {
		user.EmailVerified = false
	}
	// A full name that was never set by itself follows its parts.
	if user.Fullname == before.Fullname && before.Fullname == joinedName(&before) {
		user.Fullname = joinedName(user)
	}
	return changed, nil
}

func joinedName(user *store.User) string {
	joined := []rune(user.FirstName + " " + user.LastName)
	return strings.TrimSpace(string(joined[:min(len(joined), ident.MaxLength)]))
}

// checkUnique refuses a username or address that anyone else has as either.
func checkUnique(r store.Reader, user *store.User) error {
	for _, field := range [][2]string{{"email", user.Email}, {"username", user.Username}} {
		taken, err := r.NameTaken(field[1], user.ID)
		if err != nil {
			return err
		}
		if taken {
			return fault.Duplicate(field[0])
		}
	}
	return nil
}

// Rename changes the actor's own name fields.
func (s *Service) Rename(by access.Actor, names Names) (user *store.User, err error) {
	err = s.writeAs(by, role.User, access.NoKeys, func(tx *store.Tx, by access.Actor) error {
		user = by.User
		var changed []string
		err := s.Change(tx, user, func() (err error) {
			changed, err = Profile{Names: names}.Apply(user)
			return err
		})
		if err != nil {
			return err
		}
		return s.audit.Record(tx, audit.Event{Action: audit.UserUpdate, By: by, User: user, Details: audit.Details{"fields": changed}})
	})
	return user, err
}

// Update is an admin's edit of a profile. A firmID that is not nil moves the user.
// The admin's password counts only for a change of their own address.
func (s *Service) Update(ctx context.Context, by access.Actor, id store.ID, profile Profile, firmID *store.ID, typedPassword string) (*store.User, error) {
	addressRefusal := s.mayChangeAddress(ctx, by, id, profile.Email, typedPassword)
	action := adminAction{name: audit.UserUpdate, scope: access.UsersWrite}
	return s.administer(by, action, id, func(tx *store.Tx, user *store.User, details audit.Details) error {
		return s.Change(tx, user, func() error {
			formerEmail := user.Email
			changed, err := profile.Apply(user)
			if err != nil {
				return err
			}
			if ident.Key(user.Email) != ident.Key(formerEmail) && addressRefusal != nil {
				return addressRefusal
			}
			if firmID != nil && *firmID != user.FirmID {
				details["fromFirmId"], changed = user.FirmID, append(changed, "firm_id")
				if err := s.move(tx, by, user, *firmID); err != nil {
					return err
				}
			}
			details["fields"] = changed
			return checkUnique(tx.Reader, user)
		})
	})
}

// mayChangeAddress treats an address as the credential that it is: reset links go there.
func (s *Service) mayChangeAddress(ctx context.Context, by access.Actor, id store.ID, address *string, typedPassword string) error {
	if by.Key != nil {
		return access.ErrKeyNotAllowed
	}
	if by.ID() != id || address == nil {
		return nil
	}
	stale := s.guard.Recent(ctx, by, "")
	if stale != nil && ident.Key(*address) != ident.Key(by.User.Email) {
		return s.guard.Recent(ctx, by, typedPassword)
	}
	return stale
}

func (s *Service) move(tx *store.Tx, by access.Actor, user *store.User, firmID store.ID) error {
	switch {
	case by.Level < role.SuperAdmin:
		return errOtherFirm
	case s.level(user) == role.SuperAdmin && firmID != 0:
		return fault.Input("firm_id cannot be set: a super admin belongs to no firm")
	case s.level(user) != role.SuperAdmin && firmID == 0:
		return fault.Input("firm_id is required for everyone but a super admin")
	}
	return s.place(tx, by, user, firmID)
}
