package passkey

import (
	"context"
	"errors"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/signin/signedstate"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

var (
	errRefused       = fault.New(fault.Unauthenticated, "invalid_passkey", "This passkey was not accepted; it may have been removed from the account")
	errNeedsPassword = fault.New(fault.Unauthenticated, "passkey_needs_password", "The password of this account was reset; sign in with it once, and give this passkey as the second step")
	errNoPasskey     = fault.New(fault.Conflict, "mfa_not_enabled", "This account has no passkey for this site; use another second factor")
)

// Use says what a passkey is asked for. The zero value is a sign-in by the passkey alone.
type Use struct {
	// User and SignIn are set for a second factor: whose it must be, and which sign-in waits for it.
	User   *userdb.User
	SignIn string
}

func (u Use) alone() bool { return u.User == nil }

func (u Use) purpose() string { return "use passkey " + u.SignIn }

func (u Use) action() string {
	if u.alone() {
		return audit.Login
	}
	return audit.MFAVerify
}

// BeginAssertion asks for a passkey. Alone it has to be both factors, and so must verify its user.
func (s *Service) BeginAssertion(ctx context.Context, use Use) (Options, error) {
	party, err := s.relyingParty()
	if err != nil {
		return Options{}, err
	}
	var options []webauthn.LoginOption
	if !use.alone() {
		passkeys, err := factordb.AllPasskeys(s.db.Read(ctx), use.User.ID)
		if err != nil {
			return Options{}, err
		}
		if passkeys = s.usable(passkeys); len(passkeys) == 0 {
			return Options{}, errNoPasskey
		}
		options = append(options, webauthn.WithUserVerification(protocol.VerificationPreferred), webauthn.WithAllowedCredentials(descriptors(passkeys)))
	}
	request, state, err := party.BeginDiscoverableLogin(options...)
	if err != nil {
		return Options{}, err
	}
	// verifySignature looks the owner up afresh, so the list need not travel.
	state.AllowedCredentialIDs = nil
	text, err := s.states.Start(use.purpose(), state)
	return Options{Ceremony: text, PublicKey: request.Response}, err
}

// verifiedAssertion is a good signature that has not been spent yet.
type verifiedAssertion struct {
	use     Use
	ticket  signedstate.Ticket
	passkey *factordb.Passkey
	data    protocol.AuthenticatorData
}

// verifySignature is slow, and must not run inside a write.
func (s *Service) verifySignature(ctx context.Context, origin access.Origin, use Use, answer Answer) (*verifiedAssertion, error) {
	party, state, ticket, err := s.open(use.purpose(), answer)
	if err != nil {
		return nil, err
	}
	parsed, err := protocol.ParseCredentialRequestResponseBytes(answer.Credential)
	if err != nil {
		return nil, errMalformed
	}
	failure := audit.Event{Action: use.action(), By: access.Stranger(origin), User: use.User, Details: audit.Details{"factor": "passkey"}}
	r := s.db.Read(ctx)
	passkey, err := factordb.PasskeyByCredential(r, encoding.EncodeToString(parsed.RawID))
	if err == nil && use.alone() {
		failure.User, err = userdb.ByID(r, store.Everything, passkey.UserID)
	}
	if errors.Is(err, store.ErrNotFound) || err == nil && (passkey.UserID != failure.User.ID || passkey.RelyingParty != s.cfg.Passkeys.Domain) {
		return nil, s.audit.Refuse(ctx, failure, errRefused)
	}
	if err != nil {
		return nil, err
	}
	data := parsed.Response.AuthenticatorData
	// The library refuses a changed backup flag, but password managers do change it when they start
	// to sync, and it is signed by the same key. So it is given the new flags; spend audits the change.
	credential := webauthn.Credential{ID: parsed.RawID, PublicKey: decode(passkey.PublicKey), Flags: webauthn.NewCredentialFlags(data.Flags)}
	state.UserID = decode(passkey.UserHandle)
	if _, err := party.ValidateLogin(owner{failure.User, state.UserID, []webauthn.Credential{credential}}, state, parsed); err != nil {
		return nil, s.audit.Refuse(ctx, failure, errRefused)
	}
	return &verifiedAssertion{use: use, ticket: ticket, passkey: passkey, data: data}, nil
}

// credential names the passkey for the session that has proved it.
func (a *verifiedAssertion) credential() sessiondb.Credentials {
	return sessiondb.Credential(sessiondb.Passkey, a.passkey.ID)
}

// spend uses an assertion up. User is the passkey's owner, read in this write.
func (s *Service) spend(tx *store.Tx, origin access.Origin, user *userdb.User, a *verifiedAssertion) error {
	passkey, err := factordb.PasskeyByID(tx.Reader, a.passkey.UserID, a.passkey.ID)
	if errors.Is(err, store.ErrNotFound) {
		return errRefused
	}
	if err == nil {
		err = a.ticket.Spend(tx)
	}
	if err != nil {
		return err
	}
	failure := event(a.use.action(), access.Stranger(origin), user, passkey)
	switch {
	case wentBack(passkey.SignCount, a.data):
		failure.Reason = "passkey_counter_went_back"
		return s.audit.Fail(tx, failure, errRefused.AsAudited())
	case passkey.NeedsPassword && a.use.alone():
		return s.audit.Fail(tx, failure, errNeedsPassword.AsAudited())
	}
	return s.recordUse(tx, access.Actor{Origin: origin, User: user}, passkey, a.data)
}

// wentBack reports a counter that has not risen, the sign of a copied key. Zero is normal for a
// passkey that has never counted, and for a synced one, whose copies are meant to exist.
func wentBack(stored int64, data protocol.AuthenticatorData) bool {
	if data.Counter == 0 && (stored == 0 || data.Flags.HasBackupEligible()) {
		return false
	}
	return int64(data.Counter) <= stored
}

func (s *Service) recordUse(tx *store.Tx, by access.Actor, passkey *factordb.Passkey, data protocol.AuthenticatorData) error {
	eligible, backedUp := data.Flags.HasBackupEligible(), data.Flags.HasBackupState()
	if eligible != passkey.BackupEligible || backedUp != passkey.BackedUp {
		change := event(audit.PasskeyFlagsChange, by, by.User, passkey)
		change.Details["backupEligible"], change.Details["backedUp"] = eligible, backedUp
		if err := s.audit.Record(tx, change); err != nil {
			return err
		}
	}
	passkey.BackupEligible, passkey.BackedUp, passkey.NeedsPassword = eligible, backedUp, false
	passkey.SignCount, passkey.LastUsedAt = max(passkey.SignCount, int64(data.Counter)), tx.Now
	if err := factordb.SavePasskey(tx, passkey); err != nil {
		return err
	}
	verified := event(audit.MFAVerify, by, by.User, passkey)
	verified.Details["factor"] = "passkey"
	return s.audit.Record(tx, verified)
}
