package signin

import (
	"errors"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

var errNotAMember = fault.New(fault.Forbidden, "not_a_member", "This account is not a member of the firm that firm_code names")

// Destination says which firm a sign-in is for. The zero Destination is the one used last.
type Destination struct {
	FirmCode string
	// OrAny makes FirmCode a mere preference.
	OrAny bool
	// InvitationHash leads into a firm that the user joins once every step is passed.
	InvitationHash string
	// Vouched says that an admin has sent the user in. A firm's policy then lets them in any way for a while, so that they can add an allowed one.
	Vouched bool

	chosen bool
}

// Choose returns a user who was read in this transaction as the member who is signing in. Admit calls
// it; a way calls it first if it writes entries, so that those go to the same firm's log.
func (g *Gate) Choose(tx *store.Tx, origin access.Origin, user *userdb.User, proof *Proof) (*userdb.User, error) {
	if proof.chosen {
		return user, nil
	}
	if proof.chosen = true; proof.InvitationHash != "" {
		return g.prospect(tx.Reader, user, proof.InvitationHash)
	}
	candidates, err := candidatesOf(tx.Reader, user, proof.Destination)
	if err != nil {
		return nil, err
	}
	if len(candidates) == 0 {
		return nil, bar(origin, user, errNotAMember)
	}
	way := sessiondb.WayOf(proof.Methods)
	var refused error
	for i := range candidates {
		switch member := &candidates[i]; {
		case access.SignInRefusal(g.cfg.Roles, member) != nil:
		case proof.Vouched || member.Policy.Allows(way):
			return member, nil
		case refused == nil:
			refused = bar(origin, member, fault.New(fault.Forbidden, "method_not_allowed_by_firm",
				"This account's firm allows only signing in by "+strings.ReplaceAll(member.Policy.Ways, " ", " or ")))
		}
	}
	if refused != nil {
		return nil, refused
	}
	return nil, bar(origin, &candidates[0], access.SignInRefusal(g.cfg.Roles, &candidates[0]))
}

// candidatesOf returns the memberships that a sign-in may lead into, the last used first.
func candidatesOf(r store.Reader, user *userdb.User, to Destination) ([]userdb.User, error) {
	// A super admin reaches every firm.
	if to.FirmCode != "" && user.FirmID != 0 {
		switch member, err := userdb.ByFirmCode(r, to.FirmCode, user.ID); {
		case err == nil:
			return []userdb.User{*member}, nil
		case !errors.Is(err, store.ErrNotFound):
			return nil, err
		case !to.OrAny:
			return nil, nil
		}
	}
	if user.Shared {
		return userdb.InEachFirm(r, user.ID)
	}
	return []userdb.User{*user}, nil
}

func (g *Gate) prospect(r store.Reader, user *userdb.User, invitationHash string) (*userdb.User, error) {
	offer, err := g.members.Open(r, invitationHash)
	if err != nil {
		return nil, err
	}
	return g.members.Prospect(r, offer, user)
}
