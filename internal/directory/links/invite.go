package links

import (
	"cmp"
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/linkdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Invite makes a user without a password, and the link with which they choose one.
func (s *Service) Invite(by access.Actor, draft users.Draft) (user *userdb.User, link Link, err error) {
	if user, err = s.accounts.CheckDraft(by, access.InviteUser, draft); err != nil {
		return nil, link, err
	}
	user.Invited = true
	err = by.Write(s.db, s.cfg.Roles, access.InviteUser, func(tx *store.Tx, by access.Actor) (err error) {
		if err = s.accounts.CreateFromDraft(tx, by, access.InviteUser, audit.Invitation, user, draft); err == nil {
			link, err = s.issueLink(tx, invitationLink, user, issuedBy(by))
		}
		return err
	})
	return user, link, err
}

var errHasWayIn = fault.New(fault.Conflict, "has_password", "This user can already sign in; use POST users/:id/reset-link if they have lost their way in")

// InviteExisting makes the link with which a user who has no way to sign in, as after an import, chooses a password. Their second factors stay.
func (s *Service) InviteExisting(ctx context.Context, by access.Actor, id store.ID) (link Link, mailed bool, err error) {
	if _, err := access.TargetUser(s.db.Read(ctx), s.cfg.Roles, by, access.IssueResetLink, id); err != nil {
		return link, false, err
	}
	mayMail := s.cfg.Mail.Enabled() && s.counters.Take(ctx, mailsPerAccount, "invite:"+id.String()) == 0
	_, err = s.accounts.Administer(by, access.IssueResetLink, audit.Invitation, id, func(tx *store.Tx, by access.Actor, user *userdb.User, details audit.Details) error {
		if ways, err := s.accounts.WaysIn(tx.Reader, user); err != nil || len(ways) > 0 {
			return cmp.Or[error](err, errHasWayIn)
		}
		if refusal := access.SignInRefusal(s.cfg.Roles, user); refusal != nil {
			return fault.New(fault.Conflict, refusal.Code, refusal.Message+", so an invitation would be of no use")
		}
		kind := invitationLink
		if mailed = mayMail && user.Email != ""; !mailed {
			kind.mail = ""
		}
		details["username"], details["email"], details["role"] = user.Username, user.Email, s.accounts.RoleName(user)
		err := linkdb.DeleteOfPurpose(tx, id, kind.purpose)
		if err == nil {
			link, err = s.issueLink(tx, kind, user, issuedBy(by))
		}
		return err
	})
	return link, mailed, err
}

// ResetLink voids a user's links and makes one that replaces their password and clears their second factors.
func (s *Service) ResetLink(by access.Actor, id store.ID) (link Link, err error) {
	_, err = s.accounts.Administer(by, access.IssueResetLink, audit.ResetLink, id, func(tx *store.Tx, by access.Actor, user *userdb.User, _ audit.Details) (err error) {
		if err = linkdb.DeleteTo(tx, id); err == nil {
			link, err = s.issueLink(tx, resetLink, user, issuedBy(by))
		}
		return err
	})
	return link, err
}

// FirstAdminLink returns a link that makes the first super admin, or the zero Link if there is a user.
func (s *Service) FirstAdminLink() (link Link, err error) {
	err = s.db.Write(func(tx *store.Tx) error {
		someone, err := userdb.Any(tx.Reader)
		if err == nil && !someone {
			link, err = s.issueLink(tx, firstAdminLink, &userdb.User{}, issuer{})
		}
		return err
	})
	return link, err
}
