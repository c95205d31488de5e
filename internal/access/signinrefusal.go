package access

import (
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

var statusPhrases = map[string]string{
	userdb.Pending:   "is pending approval",
	userdb.Inactive:  "is inactive",
	userdb.Suspended: "is suspended",
	userdb.Rejected:  "was rejected",
}

// SignInRefusal returns why a user may not be signed in, or nil if they may.
func SignInRefusal(roles role.Set, user *userdb.User) *fault.Error {
	switch {
	case user.AdmitOnProof:
		return fault.New(fault.Forbidden, "account_"+userdb.Pending, "Confirm your e-mail address first, with the link that was mailed to it. Signing up again sends a new one")
	case user.Status != userdb.Active:
		return fault.New(fault.Forbidden, "account_"+user.Status, "This account "+statusPhrases[user.Status])
	case user.FirmStatus == firmdb.Approved, RoleOf(roles, user).Level == role.SuperAdmin:
		return nil
	case user.FirmID == 0:
		return fault.Denied("This account belongs to no firm")
	}
	return fault.New(fault.Forbidden, "firm_"+user.FirmStatus, "This account's firm "+statusPhrases[user.FirmStatus])
}
