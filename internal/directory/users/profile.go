package users

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Names is the fields that users edit themselves. Nil leaves a field as it is.
type Names struct {
	Fullname, FirstName, LastName *string
}

// Profile is the fields that admins edit.
type Profile struct {
	Names
	Username, Email, Department, EmployeeID, ExternalID *string
	Metadata                                            json.RawMessage
}

// Apply checks the given fields and copies them to user. It returns the names of those that changed.
func (p Profile) Apply(user *userdb.User) (changed []string, err error) {
	before := *user
	changed = []string{}
	for _, field := range []struct {
		name  string
		value *string
		into  *string
		check func(field, text string) (string, error)
	}{
		{"email", p.Email, &user.Email, normalize.Email},
		{"username", p.Username, &user.Username, normalize.Identifier},
		{"fullname", p.Fullname, &user.Fullname, normalize.Visible},
		{"firstName", p.FirstName, &user.FirstName, normalize.Visible},
		{"lastName", p.LastName, &user.LastName, normalize.Visible},
		{"department", p.Department, &user.Department, normalize.Visible},
		{"employeeId", p.EmployeeID, &user.EmployeeID, normalize.Visible},
		{"externalId", p.ExternalID, &user.ExternalID, normalize.Visible},
	} {
		// What is stored already stands, even if it would be refused today.
		if field.value == nil || strings.TrimSpace(*field.value) == *field.into {
			continue
		}
		text := strings.TrimSpace(*field.value)
		if _, err := field.check(field.name, text); err != nil && text != "" {
			return nil, err
		}
		*field.into, changed = text, append(changed, field.name)
	}
	if err := user.Metadata.Replace("metadata", p.Metadata); err != nil {
		return nil, err
	}
	if user.Metadata != before.Metadata {
		changed = append(changed, "metadata")
	}
	// A username that was only ever the address follows it, or the old address would go on signing in.
	if user.Username == before.Username && normalize.Key(before.Username) == normalize.Key(before.Email) && user.Email != before.Email && user.Email != "" {
		if user.Username = user.Email; before.Username != "" {
			changed = append(changed, "username")
		}
	}
	if user.Username = cmp.Or(user.Username, user.Email); user.Username == "" {
		return nil, fault.Input("email or username is required")
	}
	if !normalize.SameMailbox(user.Email, before.Email) {
		user.EmailVerified = false
	}
	// A full name that was never set by itself follows its parts.
	if user.Fullname == before.Fullname && before.Fullname == joinedName(&before) {
		user.Fullname = joinedName(user)
	}
	return changed, nil
}

func joinedName(user *userdb.User) string {
	joined := []rune(user.FirstName + " " + user.LastName)
	return strings.TrimSpace(string(joined[:min(len(joined), normalize.MaxLength)]))
}

// CheckUnique refuses a new username or address that anyone else has as either.
func CheckUnique(r store.Reader, before, user *userdb.User) error {
	for _, name := range []struct{ field, from, to string }{{"email", before.Email, user.Email}, {"username", before.Username, user.Username}} {
		if normalize.FormerKey(name.from) == normalize.FormerKey(name.to) {
			continue
		}
		taken, err := userdb.NameTaken(r, name.to, user.ID)
		if err != nil {
			return err
		}
		if taken {
			return fault.Duplicate(name.field)
		}
	}
	return nil
}

// parseStatus reads a user's status in any case, and "approved" as active.
func parseStatus(text string) (string, error) {
	if normalize.Key(text) == firmdb.Approved {
		return userdb.Active, nil
	}
	return normalize.OneOf("status", text, userdb.Pending, userdb.Active, userdb.Inactive, userdb.Suspended, userdb.Rejected)
}
