package users

import (
	"slices"

	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/identitydb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

var errLastWayIn = fault.New(fault.Conflict, "last_way_in", "This is your only way to sign in; add another before removing it")

// HasUsablePasskey reports whether one of a user's passkeys works under the present settings.
func (s *Service) HasUsablePasskey(r store.Reader, userID store.ID) (bool, error) {
	passkeys, err := factordb.AllPasskeys(r, userID)
	return slices.ContainsFunc(passkeys, func(p factordb.Passkey) bool { return p.RelyingParty == s.cfg.Passkeys.Domain }), err
}

// RefuseLosingLastWayIn undoes a write that has left a user, read in this transaction, with no way to sign in.
func (s *Service) RefuseLosingLastWayIn(tx *store.Tx, user *userdb.User) error {
	ways, err := s.WaysIn(tx.Reader, user)
	if err == nil && len(ways) == 0 {
		return errLastWayIn
	}
	return err
}

// WaysIn looks for a password, and for a passkey or linked account that works under the present settings.
func (s *Service) WaysIn(r store.Reader, user *userdb.User) (ways []string, err error) {
	if user.PasswordHash != "" {
		ways = append(ways, firmdb.ByPassword)
	}
	if usable, err := s.HasUsablePasskey(r, user.ID); err != nil {
		return nil, err
	} else if usable {
		ways = append(ways, firmdb.ByPasskey)
	}
	identities, err := identitydb.Of(r, user.ID)
	if slices.ContainsFunc(identities, func(identity identitydb.Identity) bool {
		_, configured := s.cfg.ProviderFor(identity.Issuer)
		return configured
	}) {
		ways = append(ways, firmdb.ByProvider)
	}
	return ways, err
}
