package members

import (
	"cmp"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/identitydb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// MustChangePassword reports whether somebody else may know a prospect's password.
func MustChangePassword(prospect *userdb.User) bool {
	return prospect.PasswordAssigned && prospect.PasswordHash != ""
}

// Unproved is the passkeys and provider links that a join removes, since the first firm's admins could have added them.
type Unproved struct {
	Passkeys   []UnprovedPasskey  `json:"passkeys"`
	Identities []UnprovedIdentity `json:"identities"`
}

// UnprovedPasskey is a passkey as its owner knows it.
type UnprovedPasskey struct {
	ID   int64  `json:"id"`
	Name string `json:"name"`
}

// UnprovedIdentity is a provider link as its owner knows it.
type UnprovedIdentity struct {
	ID       int64  `json:"id"`
	Provider string `json:"provider"`
	Label    string `json:"label"`
}

func (s *Service) unproved(r store.Reader, user *userdb.User, proved sessiondb.Credentials) (*Unproved, error) {
	found := &Unproved{Passkeys: []UnprovedPasskey{}, Identities: []UnprovedIdentity{}}
	passkeys, passkeysErr := factordb.AllPasskeys(r, user.ID)
	for _, passkey := range passkeys {
		if !proved.Has(sessiondb.Passkey, passkey.ID) {
			found.Passkeys = append(found.Passkeys, UnprovedPasskey{passkey.ID, passkey.Name})
		}
	}
	identities, err := identitydb.Of(r, user.ID)
	for _, identity := range identities {
		if provider, _ := s.cfg.ProviderFor(identity.Issuer); !proved.Has(sessiondb.Identity, identity.ID) {
			found.Identities = append(found.Identities, UnprovedIdentity{identity.ID, provider.ID, identity.Label})
		}
	}
	return found, cmp.Or(passkeysErr, err)
}

func (s *Service) clearPlanted(tx *store.Tx, by access.Actor, member *userdb.User, proved sessiondb.Credentials, removed *Unproved) error {
	loss := grants.Loss{Cause: grants.Joined, User: member, Proved: proved}
	if by.Session != nil {
		loss.Session = by.Session.ID
	}
	if err := grants.End(tx, s.cfg.Roles, loss); err != nil {
		return err
	}
	if len(removed.Identities) > 0 {
		if err := s.mailer.Notify(tx, member, mail.ProviderChanged); err != nil {
			return err
		}
	}
	if len(removed.Passkeys) > 0 {
		left, err := factordb.AllPasskeys(tx.Reader, member.ID)
		if err == nil {
			err = s.accounts.ChangeFactors(tx, member, func() { member.HasPasskey = len(left) > 0 })
		}
		if err == nil && !member.HasSecondFactor() {
			err = s.refuseLosingRequiredFactor(tx, by)
		}
		if err != nil {
			return err
		}
	}
	if err := s.accounts.RefuseLosingLastWayIn(tx, member); err != nil {
		return err
	}
	return s.recordRemoved(tx, by, removed)
}

var errLastFactor = fault.New(fault.Forbidden, "mfa_required_by_policy",
	"Joining would remove your only second factor, which is required; confirm a passkey, or set up an authenticator app, then join")

func (s *Service) refuseLosingRequiredFactor(tx *store.Tx, by access.Actor) error {
	if required, err := s.accounts.MustKeepFactor(tx.Reader, by.User); err != nil || required {
		return cmp.Or[error](err, errLastFactor)
	}
	return nil
}

// recordRemoved writes the entries that removing each by hand would have.
func (s *Service) recordRemoved(tx *store.Tx, by access.Actor, removed *Unproved) (err error) {
	record := func(action string, details audit.Details) {
		if details["unproved"] = true; err == nil {
			err = s.audit.Record(tx, audit.Event{Action: action, By: by, User: by.User, Details: details})
		}
	}
	for _, passkey := range removed.Passkeys {
		record(audit.PasskeyRemove, audit.Details{"passkeyId": passkey.ID, "name": passkey.Name})
	}
	for _, identity := range removed.Identities {
		record(audit.ProviderUnlink, audit.Details{"provider": identity.Provider})
	}
	return err
}
