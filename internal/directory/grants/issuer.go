package grants

import (
	"errors"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/grantdb"
	"github.com/keyturn/keyturn/internal/store/invitationdb"
	"github.com/keyturn/keyturn/internal/store/linkdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// issuerOf returns the admin who made a grant as they are now, or an actor who can do nothing.
func issuerOf(r store.Reader, roles role.Set, membershipID store.ID) (access.Actor, error) {
	issuer, err := userdb.ByMembership(r, membershipID)
	if errors.Is(err, store.ErrNotFound) || err == nil && access.SignInRefusal(roles, issuer) != nil {
		return access.Actor{}, nil
	}
	if err != nil {
		return access.Actor{}, err
	}
	return access.ActorOf(roles, issuer), nil
}

// UserOfIssuedLink returns the user to whom an admin's link leads, or nil if its issuer could no longer make it.
func UserOfIssuedLink(r store.Reader, roles role.Set, link *linkdb.Link) (user *userdb.User, err error) {
	issuer, err := issuerOf(r, roles, link.IssuerMembershipID)
	if err == nil {
		user, err = access.TargetUser(r, roles, issuer, access.InviteUser, link.UserID)
	}
	if fault.IsKind(err, fault.NotFound) || fault.IsKind(err, fault.Forbidden) {
		return nil, nil
	}
	return user, err
}

// InvitationStands reports whether an invitation's issuer could still make it. A change of ROLES can end that unseen.
func InvitationStands(r store.Reader, roles role.Set, invitation *invitationdb.Invitation) (bool, error) {
	issuer, err := issuerOf(r, roles, invitation.IssuerMembershipID)
	return err == nil && access.Can(issuer, access.InviteMember, access.OnFirm(invitation.FirmID)) == nil, err
}

func deleteIssued(e ending) error { return grantdb.DeleteIssued(e.tx, e.table, e.holders) }

// reachShifted reports whether one admin, who still is one, has lost a firm from their reach.
func (e ending) reachShifted() bool {
	if e.User == nil || e.Cause&distrust != 0 {
		return false
	}
	is := access.ActorOf(e.roles, e.User).Reach()
	return !is.Everything && is != access.ActorOf(e.roles, e.Before).Reach()
}

// endIssuedLinksBeyondReach removes the links that their issuer could no longer make, so that giving
// the right back does not revive them.
func endIssuedLinksBeyondReach(e ending) error {
	switch {
	case !e.reachShifted():
		return nil
	case e.Before.FirmID != 0 && e.Before.FirmID != e.User.FirmID:
		return deleteIssued(e)
	}
	// Only a former super admin can be left with some links and not others.
	links, err := linkdb.IssuedBy(e.tx.Reader, e.User.ID)
	for i := 0; err == nil && i < len(links); i++ {
		var user *userdb.User
		if user, err = UserOfIssuedLink(e.tx.Reader, e.roles, &links[i]); err == nil && user == nil {
			err = linkdb.Delete(e.tx, links[i].TokenHash)
		}
	}
	return err
}

func endInvitationsBeyondReach(e ending) error {
	if !e.reachShifted() {
		return nil
	}
	return invitationdb.DeleteIssuedOutside(e.tx, e.User)
}

// endInvitationsIntoFirm ends all that lead into a barred firm, a super admin's too, or the one that would let a barred member back.
func endInvitationsIntoFirm(e ending) error {
	switch {
	case e.Firm != nil:
		return invitationdb.DeleteInto(e.tx, e.Firm.ID)
	case e.User != nil:
		return invitationdb.DeleteTo(e.tx, e.User.FirmID, e.User.Email)
	}
	return nil
}
