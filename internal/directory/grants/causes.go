package grants

import (
	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Cause is a set of reasons for which grants end.
type Cause uint

// The causes. CausesOf finds those up to FactorsChanged in an edit of a user.
const (
	// Barred says that the user, or their firm, may no longer be signed in.
	Barred Cause = 1 << iota
	// FactorRequired keeps a promotion from giving a password-only session the powers that need a second factor.
	FactorRequired
	StatusChanged
	RoleChanged
	Moved
	AddressChanged
	PasswordChanged
	FactorsChanged

	// The rest are named by the rule that causes them.

	// PasswordReset and FactorsReset assume that somebody else had the old ones.
	PasswordReset
	FactorsReset
	// RequiredFactorAdded ends the older sessions that were to end at their next refresh, which the new factor would let through.
	RequiredFactorAdded
	ProviderUnlinked
	// Deleted ends only the sessions, which the feed must hear of; all else goes with the user's row.
	Deleted
)

// CausesOf compares a user before and after an edit.
func CausesOf(cfg *config.Config, before, after *userdb.User) (causes Cause) {
	for cause, holds := range map[Cause]bool{
		FactorRequired:  !after.HasSecondFactor() && cfg.RequiresMFA(after.Role) && !cfg.RequiresMFA(before.Role),
		StatusChanged:   after.Status != before.Status,
		RoleChanged:     after.Role != before.Role,
		Moved:           after.FirmID != before.FirmID,
		AddressChanged:  !normalize.SameMailbox(after.Email, before.Email),
		PasswordChanged: after.PasswordVersion != before.PasswordVersion,
		FactorsChanged:  after.HasTOTP != before.HasTOTP || after.HasPasskey != before.HasPasskey,
	} {
		if holds {
			causes |= cause
		}
	}
	if causes&authority != 0 && access.SignInRefusal(cfg.Roles, after) != nil {
		causes |= Barred
	}
	return causes
}
