package account

import (
	"slices"

	"github.com/keyturn/keyturn/internal/fault"
	"github.com/keyturn/keyturn/internal/store"
)

var errLastWayIn = fault.New(fault.Conflict, "last_way_in", "This is your only way to sign in; add another before removing it")

// HasUsablePasskey reports whether one of a user's passkeys works under the present settings.
func (s *Service) HasUsablePasskey(r store.Reader, userID store.ID) (bool, error) {
	passkeys, err := r.AllPasskeys(userID)
	return slices.ContainsFunc(passkeys, func(p store.Passkey) bool { return p.RelyingParty == s.cfg.Passkeys.Domain }), err
}

// KeepWayIn undoes a write that has left a user, read in this transaction, with no password and
// no passkey or linked account that works under the present settings.
func (s *Service) KeepWayIn(tx *store.Tx, user *store.User) error {
	if user.PasswordHash != "" {
		return nil
	}
	if usable, err := s.HasUsablePasskey(tx.Reader, user.ID); err != nil || usable {
		return err
	}
	identities, err := tx.Identities(user.ID)
	if err != nil {
		return err
	}
	for _, identity := range identities {
		if _, configured := s.cfg.ProviderFor(identity.Issuer); configured {
			return nil
		}
	}
	return errLastWayIn
}
