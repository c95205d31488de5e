package signup

import (
	"cmp"
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Newcomer is somebody whose address a provider has verified, applying to the firm with FirmCode
// or else to the default one.
type Newcomer struct {
	Names    users.Names
	Email    string
	FirmCode string
}

// PrepareNewcomer counts a sign-up, and returns the write that stores it as a user without a password,
// pending unless open sign-up admits them. The caller has checked that sign-up is open.
func (s *Service) PrepareNewcomer(ctx context.Context, origin access.Origin, newcomer Newcomer) (func(*store.Tx) (*userdb.User, error), error) {
	// The person cannot be asked to correct what their provider calls them.
	for _, name := range []*string{newcomer.Names.Fullname, newcomer.Names.FirstName, newcomer.Names.LastName} {
		if name != nil && normalize.Blank(*name) {
			*name = ""
		}
	}
	user, err := s.newApplicant(users.Draft{Profile: users.Profile{Names: newcomer.Names, Email: &newcomer.Email}}, role.User)
	if err != nil {
		return nil, err
	}
	code := cmp.Or(newcomer.FirmCode, firms.DefaultCode)
	if user.EmailVerified = true; s.needsNoApproval(&firmdb.Firm{Code: code}) {
		user.Status = userdb.Active
	}
	if wait := s.counters.Take(ctx, s.signupsPerAddress(), origin.Network()); wait > 0 {
		return nil, fault.TooMany(wait)
	}
	return func(tx *store.Tx) (*userdb.User, error) {
		by := access.Stranger(origin)
		firm, err := s.firmToJoin(tx, by, code)
		if err != nil {
			return nil, err
		}
		return user, s.accounts.Create(tx, by, user, firm.ID, audit.Signup)
	}, nil
}
