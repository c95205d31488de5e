package members

import (
	"cmp"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/claims"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/invitationdb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

var errAssignedPassword = fault.New(fault.Forbidden, "password_change_required",
	"Somebody else chose your password, and could follow you into this firm with it; change it, then join")

// ErrSignIn answers a join that is not signed in and can make no account.
var ErrSignIn = fault.New(fault.Unauthenticated, "sign_in_required",
	"Sign in with the invited address to join; a password here only makes an account where there is none")

// Joined is a new member, with what their joining removed.
type Joined struct {
	Member  *userdb.User
	Removed *Unproved
}

// Join accepts an invitation for the signed-in account. The session stays in its firm.
func (s *Service) Join(by access.Actor, token string) (joined Joined, err error) {
	hash, err := TokenHash(token)
	if err != nil {
		return joined, err
	}
	err = by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) (err error) {
		joined, err = s.Accept(tx, by, hash, by.Session.Proved)
		return err
	})
	return joined, err
}

// Accept spends an invitation for an actor who has proved to own their account, with these credentials.
func (s *Service) Accept(tx *store.Tx, by access.Actor, tokenHash string, proved sessiondb.Credentials) (joined Joined, err error) {
	offer, err := s.Open(tx.Reader, tokenHash)
	if err != nil {
		return joined, err
	}
	member, err := s.Prospect(tx.Reader, offer, by.User)
	if err != nil {
		return joined, err
	}
	if MustChangePassword(member) {
		return joined, errAssignedPassword
	}
	removed, err := s.unproved(tx.Reader, member, proved)
	if err == nil {
		err = s.clearPlanted(tx, by, member, proved, removed)
	}
	if err := cmp.Or(err, claims.Of(s.cfg, member).CheckFits(s.cfg)); err != nil {
		return joined, err
	}
	if err := userdb.AddMembership(tx, member); err != nil {
		return joined, err
	}
	return Joined{member, removed}, s.spend(tx, by, offer, member, removed)
}

func (s *Service) spend(tx *store.Tx, by access.Actor, offer *Offer, member *userdb.User, removed *Unproved) error {
	if err := invitationdb.Delete(tx, offer.invitation.ID); err != nil {
		return err
	}
	details := audit.Details{"invitationId": offer.invitation.ID, "issuerId": offer.invitation.IssuerID, "role": s.accounts.RoleName(member)}
	for name, count := range map[string]int{"passkeysRemoved": len(removed.Passkeys), "identitiesRemoved": len(removed.Identities)} {
		if count > 0 {
			details[name] = count
		}
	}
	return s.audit.Record(tx, audit.Event{Action: audit.MemberJoin, By: by, User: member, Details: details})
}

// AcceptAsNewcomer spends an invitation on a new account. Its address stays unverified, since the admin saw the link too.
// By is whoever is signed in at that browser, if anyone.
func (s *Service) AcceptAsNewcomer(tx *store.Tx, by access.Actor, tokenHash string, names users.Names, passwordHash string) (*userdb.User, error) {
	offer, err := s.Open(tx.Reader, tokenHash)
	if err != nil {
		return nil, err
	}
	user, err := s.accounts.NewUser(users.Draft{Profile: users.Profile{Names: names, Email: &offer.invitation.Email}})
	if err != nil {
		return nil, err
	}
	if taken, err := userdb.NameTaken(tx.Reader, user.Email, 0); taken || err != nil {
		return nil, cmp.Or[error](err, ErrSignIn)
	}
	user.Membership, user.PasswordHash = offer.membership, passwordHash
	user.PasswordAssigned = by.ID() == offer.invitation.IssuerID
	if err := s.accounts.Create(tx, access.Stranger(by.Origin), user, user.FirmID, audit.UserCreate); err != nil {
		return nil, err
	}
	return user, s.spend(tx, access.Actor{Origin: by.Origin, User: user}, offer, user, &Unproved{})
}
