package links

import (
	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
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
