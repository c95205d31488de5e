package grants

import (
	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Cause is a set of reasons for which grants end.
type Cause uint

// The causes that concern a membership, and so leave an account's other firms alone.
const (
	// Barred says that the member, or their firm, may no longer be signed in, or that the membership is gone.
	Barred Cause = 1 << iota
	// FactorRequired keeps a promotion from giving a password-only session the powers that need a second factor.
	FactorRequired
	StatusChanged
	RoleChanged
	Moved
	// NoAdmin goes with the three above when the member is left without an admin's authority.
	NoAdmin
	PolicyChanged
	// Switched says that one session has left for another firm.
	Switched
	endOfMembershipCauses
)

// The causes that concern an account. CausesOf finds those up to FactorsChanged in an edit of a user.
const (
	AddressChanged Cause = endOfMembershipCauses << iota
	PasswordChanged
	FactorsChanged

	// PasswordReset and FactorsReset assume that somebody else had the old ones.
	PasswordReset
	FactorsReset
	// RequiredFactorAdded ends the older sessions that were to end at their next refresh, which the new factor would let through.
	RequiredFactorAdded
	ProviderUnlinked
	// Joined ends what the admins of an account's first firm could have planted to follow it into the next. It holds
	// for every further firm, since whoever planted something can also make the account join one of their own.
	Joined
	// Deleted ends only the sessions, which the feed must hear of; all else goes with the user's row.
	Deleted
)

const ofMembership = endOfMembershipCauses - 1

// CausesOf compares a user before and after an edit.
func CausesOf(cfg *config.Config, before, after *userdb.User) (causes Cause) {
	for cause, holds := range map[Cause]bool{
		FactorRequired:  !after.HasSecondFactor() && access.MustHaveFactor(cfg, after) && !access.MustHaveFactor(cfg, before),
		StatusChanged:   after.Status != before.Status,
		RoleChanged:     after.Role != before.Role || after.FirmRole != before.FirmRole,
		Moved:           after.FirmID != before.FirmID,
		PolicyChanged:   after.Policy != before.Policy,
		AddressChanged:  !normalize.SameMailbox(after.Email, before.Email),
		PasswordChanged: after.PasswordVersion != before.PasswordVersion,
		FactorsChanged:  after.HasTOTP != before.HasTOTP || after.HasPasskey != before.HasPasskey,
	} {
		if holds {
			causes |= cause
		}
	}
	if causes&authority == 0 {
		return causes
	}
	if access.SignInRefusal(cfg.Roles, after) != nil {
		causes |= Barred
	}
	if access.Can(access.ActorOf(cfg.Roles, after), access.InviteUser, access.Anything) != nil {
		causes |= NoAdmin
	}
	return causes
}
