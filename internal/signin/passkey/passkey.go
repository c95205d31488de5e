// Package passkey is signing in with a passkey, alone or as the second factor, and adding, naming and
// removing one. The WebAuthn library is used nowhere else.
package passkey

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/password/check"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/signin/factor"
	"github.com/keyturn/keyturn/internal/signin/signedstate"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

var errNoRelyingParty = fault.NotConfigured("Signing in with passkeys", "PUBLIC_URL to an https address with a domain name, not an IP address")

// Service holds the rules of passkeys.
type Service struct {
	cfg       *config.Config
	db        *store.DB
	states    *signedstate.Signer
	passwords *check.Checker
	accounts  *users.Service
	factors   *factor.Service
	gate      *signin.Gate
	audit     *audit.Log
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, states *signedstate.Signer, passwords *check.Checker, accounts *users.Service, factors *factor.Service, gate *signin.Gate, log *audit.Log) *Service {
	return &Service{cfg: cfg, db: db, states: states, passwords: passwords, accounts: accounts, factors: factors, gate: gate, audit: log}
}

// relyingParty returns an error that says what to set where passkeys cannot work.
func (s *Service) relyingParty() (*webauthn.WebAuthn, error) {
	// The ceremony enforces the time; this only tells the browser.
	timeout := webauthn.TimeoutConfig{Timeout: signedstate.Lifetime}
	party, err := webauthn.New(&webauthn.Config{
		RPID: s.cfg.Passkeys.Domain, RPOrigins: s.cfg.Passkeys.Origins, RPDisplayName: s.cfg.Brand.Name,
		AttestationPreference: protocol.PreferNoAttestation,
		AuthenticatorSelection: protocol.AuthenticatorSelection{
			ResidentKey: protocol.ResidentKeyRequirementRequired, RequireResidentKey: new(true), UserVerification: protocol.VerificationRequired,
		},
		Timeouts: webauthn.TimeoutsConfig{Login: timeout, Registration: timeout},
		// Some password managers report extensions unasked, and nothing here reads any.
		ExtensionsUnsolicitedOutputPolicy: protocol.UnsolicitedOutputPolicyIgnore,
	})
	if err != nil {
		return nil, errNoRelyingParty
	}
	return party, nil
}

// Options starts a ceremony: PublicKey is for the browser's WebAuthn call, and Ceremony comes back with its result.
type Options struct {
	Ceremony  string
	PublicKey any
}

// Answer finishes a ceremony. Credential is the JSON of the browser's PublicKeyCredential.
type Answer struct {
	Ceremony   string
	Credential []byte
}

var errMalformed = fault.Input("credential must be the JSON of the browser's PublicKeyCredential")

func (s *Service) open(purpose string, answer Answer) (party *webauthn.WebAuthn, state webauthn.SessionData, ticket signedstate.Ticket, err error) {
	if party, err = s.relyingParty(); err != nil {
		return nil, state, ticket, err
	}
	if answer.Ceremony == "" {
		return nil, state, ticket, fault.Input("ceremony is required")
	}
	ticket, err = s.states.Open(purpose, answer.Ceremony, &state)
	return party, state, ticket, err
}

// usable returns those of a user's passkeys that were made for the present relying party.
func (s *Service) usable(passkeys []factordb.Passkey) []factordb.Passkey {
	return slices.DeleteFunc(slices.Clone(passkeys), func(p factordb.Passkey) bool { return p.RelyingParty != s.cfg.Passkeys.Domain })
}

// List lists the actor's passkeys.
func (s *Service) List(ctx context.Context, by access.Actor, window store.Window) (store.Page[factordb.Passkey], error) {
	return factordb.ListPasskeys(s.db.Read(ctx), by.ID(), window)
}

// editOwn runs a write on one of the actor's passkeys.
func (s *Service) editOwn(by access.Actor, id int64, work func(*store.Tx, access.Actor, *factordb.Passkey) error) error {
	return by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		passkey, err := factordb.PasskeyByID(tx.Reader, by.ID(), id)
		if errors.Is(err, store.ErrNotFound) {
			return fault.Missing("Passkey")
		}
		if err != nil {
			return err
		}
		return work(tx, by, passkey)
	})
}

func event(action string, by access.Actor, user *userdb.User, passkey *factordb.Passkey) audit.Event {
	return audit.Event{Action: action, By: by, User: user, Details: audit.Details{"passkeyId": passkey.ID, "name": passkey.Name}}
}

// Rename names one of the actor's passkeys.
func (s *Service) Rename(by access.Actor, id int64, name string) (renamed *factordb.Passkey, err error) {
	if name, err = normalize.Required("name", name); err != nil {
		return nil, err
	}
	err = s.editOwn(by, id, func(tx *store.Tx, by access.Actor, passkey *factordb.Passkey) error {
		renamed, passkey.Name = passkey, name
		if err := factordb.SavePasskey(tx, passkey); err != nil {
			return err
		}
		return s.audit.Record(tx, event(audit.PasskeyRename, by, by.User, passkey))
	})
	return renamed, err
}

// Remove deletes one of the actor's passkeys, unless they need it.
func (s *Service) Remove(ctx context.Context, by access.Actor, id int64, typedPassword string) error {
	if err := s.passwords.RequirePasswordOrFreshSignIn(ctx, by, typedPassword); err != nil {
		return err
	}
	return s.editOwn(by, id, func(tx *store.Tx, by access.Actor, passkey *factordb.Passkey) error {
		user := by.User
		if err := factordb.DeletePasskey(tx, id); err != nil {
			return err
		}
		left, err := factordb.AllPasskeys(tx.Reader, user.ID)
		if err != nil {
			return err
		}
		if required, err := s.accounts.MustKeepFactor(tx.Reader, user); err != nil || required && !user.HasTOTP && len(s.usable(left)) == 0 {
			return cmp.Or[error](err, factor.ErrRequired)
		}
		if err := s.accounts.RefuseLosingLastWayIn(tx, user); err != nil {
			return err
		}
		// A passkey is often removed because it was lost, so what it has vouched for goes with it.
		if err := grants.End(tx, s.cfg.Roles, grants.Loss{Cause: grants.FactorsChanged, User: user}); err != nil {
			return err
		}
		return s.factors.Changed(tx, event(audit.PasskeyRemove, by, user, passkey), func() { user.HasPasskey = len(left) > 0 })
	})
}
