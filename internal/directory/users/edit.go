package users

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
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
	Role, FirmRole, Status, FirmCode, NewPassword string
	Permissions                                   []string
	MustChangePassword                            bool
	// Password is the actor's own, to confirm a change of their address.
	Password    string
	Preferences json.RawMessage
}

func differs[T comparable](given *T, present T) bool { return given != nil && *given != present }

func differsInText(given *string, present string) bool {
	return given != nil && strings.TrimSpace(*given) != present
}

func differsAsObject(given json.RawMessage, present store.Object) bool {
	replaced := present
	return replaced.Replace("", given) != nil || replaced != present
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
func (e Edit) checkFixed(set role.Set, user *userdb.User) error {
	status, _ := parseStatus(cmp.Or(e.Status, user.Status))
	return refuseChanged(
		fixedField{"role", e.Role != "" && !slices.Contains([]string{user.Role, user.FirmRole}, normalize.Key(e.Role)), "an admin sets it with PUT users/:id/role"},
		fixedField{"firm_role", e.FirmRole != "" && normalize.Key(e.FirmRole) != user.FirmRole, "an admin sets it with PUT users/:id/role"},
		fixedField{"permissions", e.Permissions != nil && !slices.Equal(e.Permissions, access.PermissionsOf(set, user)), "they come with the role"},
		fixedField{"status", status != user.Status, "an admin sets it with PUT users/:id/status"},
		fixedField{"emailVerified", differs(e.EmailVerified, user.EmailVerified), "the link from POST verify-email/send sets it"},
		fixedField{"mfaEnabled", differs(e.MFAEnabled, user.HasSecondFactor()), "use the routes under mfa"},
		fixedField{"firm_code", e.FirmCode != "" && normalize.Key(e.FirmCode) != normalize.Key(user.FirmCode) && !differs(e.FirmID, user.FirmID), "a super admin moves a user by firm_id"},
		fixedField{"newPassword", e.NewPassword != "", "use POST change-password, or an admin's PUT reset-password/:id"},
		fixedField{"mustChangePassword", e.MustChangePassword && !user.MustChangePassword, "an admin sets it with PUT reset-password/:id"},
	)
}

// checkOwn also refuses a new value for a field that only admins edit.
func (e Edit) checkOwn(set role.Set, user *userdb.User) error {
	const advice = "an admin changes it with PATCH users/:id"
	return cmp.Or(refuseChanged(
		fixedField{"email", e.Email != nil && !normalize.SameMailbox(*e.Email, user.Email), "confirm a new one with POST me/email, or " + advice},
		fixedField{"username", differsInText(e.Username, user.Username), advice},
		fixedField{"department", differsInText(e.Department, user.Department), advice},
		fixedField{"employeeId", differsInText(e.EmployeeID, user.EmployeeID), advice},
		fixedField{"externalId", differsInText(e.ExternalID, user.ExternalID), advice},
		fixedField{"firm_id", differs(e.FirmID, user.FirmID), advice},
		fixedField{"metadata", differsAsObject(e.Metadata, user.Metadata), advice + "; your own data goes in preferences"},
		fixedField{"password", e.Password != "", "use POST change-password"},
	), e.checkFixed(set, user))
}
