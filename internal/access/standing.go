package access

import (
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
)

var statusPhrases = map[string]string{
	store.Pending:   "is pending approval",
	store.Inactive:  "is inactive",
	store.Suspended: "is suspended",
	store.Rejected:  "was rejected",
}

// Standing returns why a user may not be signed in, or nil if they may.
func Standing(roles role.Set, user *store.User) *fault.Error {
	switch {
	case user.Status != store.Active:
		return fault.New(fault.Forbidden, "account_"+user.Status, "This account "+statusPhrases[user.Status])
	case user.FirmStatus == store.Approved, roles.Of(user.Role).Level == role.SuperAdmin:
		return nil
	case user.FirmID == 0:
		return fault.Denied("This account belongs to no firm")
	}
	return fault.New(fault.Forbidden, "firm_"+user.FirmStatus, "This account's firm "+statusPhrases[user.FirmStatus])
}
