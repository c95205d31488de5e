package links

import (
	"context"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/linkdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Setup is what somebody sends with a /setup link. Of the profile only the names count, unless
// the link makes the first admin.
type Setup struct {
	Token    string
	Password string
	Profile  users.Profile
}

var setupLinks = []linkKind{invitationLink, resetLink, recoveryLink, firstAdminLink}

// PrepareSetup checks the link and hashes the password. It returns the write that spends the link,
// for the sign-in gate to run: if the gate then refuses, the link is not spent. Vouched says that an admin issued it.
func (s *Service) PrepareSetup(ctx context.Context, origin access.Origin, setup Setup) (spend func(*store.Tx) (*userdb.User, error), vouched bool, err error) {
	opened, owner, err := s.openLink(s.db.Read(ctx), setup.Token, setupLinks...)
	if err != nil {
		return nil, false, err
	}
	hash, err := s.hasher.Accept(ctx, "password", setup.Password)
	if err == nil && owner != nil && s.cfg.Passwords.History > 0 {
		err = s.refuseReuse(ctx, owner, setup.Password)
	}
	return func(tx *store.Tx) (*userdb.User, error) {
		link, user, err := s.openLink(tx.Reader, setup.Token, setupLinks...)
		if err != nil {
			return nil, err
		}
		if user == nil {
			return s.createFirstAdmin(tx, origin, setup.Profile, hash)
		}
		return user, s.redeem(tx, access.Actor{Origin: origin, User: user}, link, setup.Profile.Names, hash)
	}, opened.IssuerID != 0, err
}

// reusesPerAccount is there because a refusal tells whoever holds the link that they have guessed one of the user's passwords.
var reusesPerAccount = limit.Rule{Name: "reuse", Limit: 10, Window: 15 * time.Minute}

func (s *Service) refuseReuse(ctx context.Context, user *userdb.User, typed string) error {
	if wait := s.counters.Take(ctx, reusesPerAccount, user.ID.String()); wait > 0 {
		return fault.TooMany(wait)
	}
	return s.accounts.RefuseReuse(ctx, user.ID, user.PasswordHash, "password", typed)
}

func (s *Service) createFirstAdmin(tx *store.Tx, origin access.Origin, given users.Profile, hash string) (*userdb.User, error) {
	if given.Email == nil {
		return nil, fault.Input("email is required")
	}
	profile := users.Profile{Names: given.Names, Email: given.Email, Username: given.Username}
	user, err := s.accounts.NewUser(users.Draft{Profile: profile, Role: role.SuperAdmin.String()})
	if err != nil {
		return nil, err
	}
	user.PasswordHash = hash
	return user, s.accounts.Create(tx, access.Stranger(origin), user, 0, audit.UserCreate)
}

func (s *Service) redeem(tx *store.Tx, by access.Actor, link *linkdb.Link, names users.Names, hash string) error {
	user := by.User
	err := s.accounts.Change(tx, user, func() error {
		// Only this kind of link travels by mail alone, and so shows who reads the address.
		user.EmailVerified = user.EmailVerified || link.Purpose == recoveryLink.purpose
		_, err := users.Profile{Names: names}.Apply(user)
		return err
	})
	if err != nil {
		return err
	}
	if link.Purpose == resetLink.purpose {
		if err := s.accounts.ClearFactors(tx, user); err != nil {
			return err
		}
	}
	// An admin who takes an account over does it with a reset link, and nothing shows who has opened one.
	if err := s.accounts.ReplacePassword(tx, user, users.NewPassword{Hash: hash, Assigned: link.Purpose == resetLink.purpose}); err != nil {
		return err
	}
	event := audit.Event{Action: audit.PasswordReset, By: by, User: user, Details: audit.Details{"link": link.Purpose, "issuerId": link.IssuerID}}
	if link.Purpose == invitationLink.purpose {
		event.Action = audit.AccountSetup
	}
	return s.audit.Record(tx, event)
}
