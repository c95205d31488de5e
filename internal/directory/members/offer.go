package members

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/directory/links"
	"github.com/keyturn/keyturn/internal/directory/roles"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/invitationdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// maxFirms bounds the memberships of one account.
const maxFirms = 1000

// ErrWrongAccount refuses an invitation to an account that does not have its address.
var ErrWrongAccount = fault.New(fault.Forbidden, "wrong_account", "This invitation is for another e-mail address; sign in with the account that has it")

var (
	errSuperAdmin   = fault.Denied("A super admin reaches every firm, and joins none")
	errTooManyFirms = fault.New(fault.Conflict, "too_many_memberships", fmt.Sprintf("An account can belong to at most %d firms; leave one first", maxFirms))
)

// Offer is an invitation that stands, with the membership that it would make.
type Offer struct {
	invitation *invitationdb.Invitation
	membership userdb.Membership
}

// TokenHash returns what stands for an invitation's token wherever it is kept. It also takes the whole join_url.
func TokenHash(token string) (string, error) {
	if token == "" {
		return "", fault.Input("token is required")
	}
	return opaque.Hash(token[strings.LastIndexByte(token, '#')+1:]), nil
}

// Open returns links.ErrInvalid unless the invitation stands, with its firm and its issuer.
func (s *Service) Open(r store.Reader, tokenHash string) (*Offer, error) {
	invitation, err := invitationdb.ByToken(r, tokenHash, s.db.Now())
	if errors.Is(err, store.ErrNotFound) {
		return nil, links.ErrInvalid
	}
	if err != nil {
		return nil, err
	}
	firm, err := firmdb.ByID(r, store.Everything, invitation.FirmID)
	if err != nil {
		return nil, err
	}
	offer := &Offer{invitation, offeredBy(invitation)}
	offer.membership.SetFirm(firm)
	stands, err := grants.InvitationStands(r, s.cfg.Roles, invitation)
	// ROLES may have raised the role since.
	if err == nil && (!stands || !firm.TakesMembers() || s.cfg.Roles.Of(invitation.Role).Level == role.SuperAdmin) {
		return nil, links.ErrInvalid
	}
	return offer, cmp.Or(err, roles.Describe(r, &offer.membership))
}

// Prospect returns an account as the member that the offer would make it, if it may accept.
func (s *Service) Prospect(r store.Reader, offer *Offer, account *userdb.User) (*userdb.User, error) {
	if !normalize.SameMailbox(account.Email, offer.invitation.Email) {
		return nil, ErrWrongAccount
	}
	held, err := userdb.InEachFirm(r, account.ID)
	switch {
	case err != nil:
		return nil, err
	case len(held) == 0:
		return nil, access.ErrSessionEnded
	case held[0].FirmID == 0, access.RoleOf(s.cfg.Roles, &held[0]).Level == role.SuperAdmin:
		return nil, errSuperAdmin
	case slices.ContainsFunc(held, func(member userdb.User) bool { return member.FirmID == offer.invitation.FirmID }):
		return nil, users.ErrAlreadyMember
	case len(held) >= maxFirms:
		return nil, errTooManyFirms
	}
	held[0].Membership = offer.membership
	return &held[0], nil
}

// Preview is what an invitation says, and what accepting it would take of the signed-in account.
type Preview struct {
	Invitation struct {
		Email     string     `json:"email"`
		Role      string     `json:"role"`
		FirmName  string     `json:"firm_name"`
		FirmCode  string     `json:"firm_code"`
		ExpiresAt store.Time `json:"expiresAt"`
	}
	// WillRemove is nil unless the invitee is signed in and can join.
	WillRemove             *Unproved
	PasswordChangeRequired bool
}

// Preview tells whoever holds an invitation what it is for, and not whether its address has an account.
func (s *Service) Preview(ctx context.Context, by access.Actor, token string) (preview Preview, err error) {
	hash, err := TokenHash(token)
	if err != nil {
		return preview, err
	}
	r := s.db.Read(ctx)
	offer, err := s.Open(r, hash)
	if err != nil {
		return preview, err
	}
	shown, offered := &preview.Invitation, &userdb.User{Membership: offer.membership}
	shown.Email, shown.ExpiresAt = offer.invitation.Email, offer.invitation.ExpiresAt
	shown.Role, shown.FirmName, shown.FirmCode = s.accounts.RoleName(offered), offered.FirmName, offered.FirmCode
	if access.Can(by, access.UseOwnAccount, access.Anything) != nil {
		return preview, nil
	}
	prospect, err := s.Prospect(r, offer, by.User)
	if fault.IsKind(err, fault.Forbidden) || fault.IsKind(err, fault.Conflict) {
		return preview, nil
	}
	if err == nil {
		preview.PasswordChangeRequired = MustChangePassword(prospect)
		preview.WillRemove, err = s.unproved(r, prospect, by.Session.Proved)
	}
	return preview, err
}
