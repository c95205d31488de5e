package passkey

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"strings"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/signin/factor"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

const (
	maxPerUser    = 20
	maxTransports = 8
	// maxPublicKeyBytes fits the largest key of any algorithm that is offered, many times over.
	maxPublicKeyBytes = 4096
)

var (
	errTooMany     = fault.Input("An account can have at most %d passkeys; remove one first", maxPerUser)
	errNotAccepted = fault.New(fault.Invalid, "invalid_passkey", "credential was not accepted: a passkey must be made for this site, and ask for a PIN or biometrics")

	transportName = regexp.MustCompile(`^[a-z-]{1,32}$`)
)

// registering ties a ceremony to the user, and to the session whose sign-in was found recent.
func registering(by access.Actor) string {
	purpose := "add passkey " + by.ID().String()
	if by.Session != nil {
		purpose += " " + by.Session.ID
	}
	return purpose
}

// BeginRegistration starts adding a passkey.
func (s *Service) BeginRegistration(ctx context.Context, who signin.Enrollee, typedPassword string) (Options, error) {
	party, err := s.relyingParty()
	if err == nil && who.By.Session != nil {
		err = s.passwords.RequirePasswordOrFreshSignIn(ctx, who.By, typedPassword)
	}
	if err != nil {
		return Options{}, err
	}
	existing, err := factordb.AllPasskeys(s.db.Read(ctx), who.By.ID())
	if err != nil {
		return Options{}, err
	}
	if len(existing) >= maxPerUser {
		return Options{}, errTooMany
	}
	creation, state, err := party.BeginRegistration(owner{user: who.By.User, handle: handleOf(who.By.User)}, webauthn.WithExclusions(descriptors(s.usable(existing))))
	if err != nil {
		return Options{}, err
	}
	text, err := s.states.Start(registering(who.By), state)
	return Options{Ceremony: text, PublicKey: creation.Response}, err
}

// Added is a new passkey, with backup codes if it is its user's first second factor.
type Added struct {
	Passkey     *factordb.Passkey
	BackupCodes []string
}

// Register finishes adding a passkey.
func (s *Service) Register(ctx context.Context, who signin.Enrollee, answer Answer, name string) (Added, error) {
	party, state, ticket, err := s.open(registering(who.By), answer)
	if err != nil {
		return Added{}, err
	}
	if name, err = normalize.Clean("name", name); err != nil {
		return Added{}, err
	}
	parsed, err := protocol.ParseCredentialCreationResponseBytes(answer.Credential)
	if err != nil {
		return Added{}, errMalformed
	}
	credential, err := party.CreateCredential(owner{user: who.By.User, handle: state.UserID}, state, parsed)
	if err != nil || len(credential.ID) == 0 || len(credential.PublicKey) > maxPublicKeyBytes {
		return Added{}, s.audit.Refuse(ctx, audit.Event{Action: audit.PasskeyAdd, By: who.By, User: who.By.User}, errNotAccepted)
	}
	var codes factor.BackupCodes
	if !who.By.User.HasSecondFactor() {
		if codes, err = s.factors.NewBackupCodes(ctx); err != nil {
			return Added{}, err
		}
	}
	added := Added{Passkey: s.newPasskey(credential, state.UserID, cmp.Or(name, "Passkey"))}
	err = s.db.Write(func(tx *store.Tx) error {
		user, err := who.Current(tx)
		if err != nil {
			return err
		}
		if err := ticket.Spend(tx); err != nil {
			return err
		}
		if !user.HasSecondFactor() {
			added.BackupCodes = codes.Plain
			if err := factordb.PutBackupCodes(tx, user.ID, codes.Hashes); err != nil {
				return err
			}
		}
		if err := s.add(tx, who.By, user, added.Passkey); err != nil || who.Enrolled == nil {
			return err
		}
		return who.Enrolled(tx, user, sessiondb.Credential(sessiondb.Passkey, added.Passkey.ID))
	})
	return added, err
}

func (s *Service) newPasskey(credential *webauthn.Credential, handle []byte, name string) *factordb.Passkey {
	var transports []string
	for _, transport := range credential.Transport {
		if transportName.MatchString(string(transport)) && len(transports) < maxTransports {
			transports = append(transports, string(transport))
		}
	}
	return &factordb.Passkey{
		Name: name, RelyingParty: s.cfg.Passkeys.Domain, Transports: strings.Join(transports, " "),
		CredentialID: encoding.EncodeToString(credential.ID), UserHandle: encoding.EncodeToString(handle), PublicKey: encoding.EncodeToString(credential.PublicKey),
		SignCount: int64(credential.Authenticator.SignCount), BackupEligible: credential.Flags.BackupEligible, BackedUp: credential.Flags.BackupState,
	}
}

func (s *Service) add(tx *store.Tx, by access.Actor, user *userdb.User, passkey *factordb.Passkey) error {
	existing, err := factordb.AllPasskeys(tx.Reader, user.ID)
	if err != nil {
		return err
	}
	if len(existing) >= maxPerUser {
		return errTooMany
	}
	if _, err := factordb.PasskeyByCredential(tx.Reader, passkey.CredentialID); !errors.Is(err, store.ErrNotFound) {
		return cmp.Or[error](err, fault.Duplicate("credential"))
	}
	passkey.UserID, passkey.CreatedAt = user.ID, tx.Now
	if err := factordb.CreatePasskey(tx, passkey); err != nil {
		return err
	}
	return s.factors.Changed(tx, event(audit.PasskeyAdd, by, user, passkey), func() { user.HasPasskey = true })
}
