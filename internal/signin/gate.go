// Package signin is the gate at which every kind of proof ends, so that no way of signing in can miss
// a check. Each way has a folder below, checks its own proof and calls Admit. The gate knows none of
// them, and none of them may open a session.
package signin

import (
	"context"
	"errors"
	"slices"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/members"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/signin/device"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Gate decides whether a proof is enough, and opens the session.
type Gate struct {
	cfg      *config.Config
	db       *store.DB
	devices  *device.Service
	members  *members.Service
	sessions *session.Service
	audit    *audit.Log
	arrivals *store.Kind[*arrival]
}

// NewGate returns the gate.
func NewGate(cfg *config.Config, db *store.DB, devices *device.Service, joiner *members.Service, sessions *session.Service, log *audit.Log) *Gate {
	return &Gate{cfg: cfg, db: db, devices: devices, members: joiner, sessions: sessions, audit: log, arrivals: arrivalKind()}
}

// The methods of proof, as they appear in a token's amr claim.
const (
	ByPassword = "pwd"
	ByLink     = "link"
	ByCode     = "otp"
	ByDevice   = "device"
	ByPasskey  = "passkey"
	// ByProvider is one factor, whatever the provider asked for.
	ByProvider = "provider"
	// ByImpersonation is no proof of the user's at all.
	ByImpersonation = "impersonation"
	// SecondFactor is added beside the method that gave one.
	SecondFactor = "mfa"
)

// Proof is what somebody has shown so far.
type Proof struct {
	Methods  []string
	Remember bool
	// TrustDevice asks to remember the browser, which counts only beside a second factor.
	TrustDevice bool
	// Credentials names the passkeys and provider links that were used.
	Credentials sessiondb.Credentials
	Destination
	// held is the user's sessions, if WriteFor has counted them.
	held *sessiondb.Tally
}

// With returns the proof with more methods.
func (p Proof) With(methods ...string) Proof {
	p.Methods = slices.Concat(p.Methods, methods)
	return p
}

// Outcome is either a session (Tokens) or the next step (Challenge).
type Outcome struct {
	Tokens    *session.Tokens
	Challenge *Challenge
	// PasswordExpiresInDays is set in a password's last days.
	PasswordExpiresInDays int
	// DeviceCookie is set when the browser has become trusted.
	DeviceCookie string

	opened *session.Active
}

// barred is the gate's refusal. It undoes the write, so it is audited afterwards.
type barred struct {
	refusal *fault.Error
	event   audit.Event
}

func bar(origin access.Origin, user *userdb.User, refusal *fault.Error) barred {
	return barred{refusal, audit.Event{Action: audit.Login, By: access.Stranger(origin), User: user}}
}

func (b barred) Error() string { return b.refusal.Error() }

// Write runs a write that ends with Admit, and finishes its outcome.
func (g *Gate) Write(ctx context.Context, work func(*store.Tx) (*Outcome, error)) (*Outcome, error) {
	var outcome *Outcome
	err := g.db.Write(func(tx *store.Tx) (err error) {
		outcome, err = work(tx)
		return err
	})
	return g.finish(ctx, outcome, err)
}

func (g *Gate) finish(ctx context.Context, outcome *Outcome, err error) (*Outcome, error) {
	if b, ok := errors.AsType[barred](err); ok {
		return nil, g.audit.Refuse(ctx, b.event, b.refusal)
	}
	if err == nil && outcome.opened != nil {
		outcome.Tokens, err = g.sessions.FirstTokens(outcome.opened)
	}
	return outcome, err
}

// Admit is the gate. Given a user who was read in this transaction, it chooses their firm, and
// checks their status and the firm's, the second-factor policy and the password's age, in that
// order. Then it opens the session or returns the next challenge.
func (g *Gate) Admit(tx *store.Tx, origin access.Origin, user *userdb.User, proof Proof) (*Outcome, error) {
	user, err := g.Choose(tx, origin, user, &proof)
	if err != nil {
		return nil, err
	}
	if refusal := access.SignInRefusal(g.cfg.Roles, user); refusal != nil {
		return nil, bar(origin, user, refusal)
	}
	by, outcome := access.Actor{Origin: origin, User: user}, &Outcome{}
	step, err := g.secondFactorStep(tx, by, &proof, outcome)
	if err != nil {
		return nil, err
	}
	if step == "" {
		step = g.passwordStep(user, proof, tx.Now, outcome)
	}
	if step != "" {
		outcome.Challenge, err = g.challenge(tx, by, step, proof)
		return outcome, err
	}
	outcome.opened, err = g.open(tx, by, proof)
	return outcome, err
}

func (g *Gate) open(tx *store.Tx, by access.Actor, proof Proof) (*session.Active, error) {
	if proof.InvitationHash != "" {
		joined, err := g.members.Accept(tx, by, proof.InvitationHash, proof.Credentials)
		if err != nil {
			return nil, err
		}
		by.User = joined.Member
	}
	if err := userdb.RecordLogin(tx, by.User); err != nil {
		return nil, err
	}
	opened, err := g.sessions.Open(tx, by.Origin, by.User, session.Opening{
		Methods: proof.Methods, Proved: proof.Credentials, Remember: proof.Remember, Held: proof.held,
		SecondFactor: slices.Contains(proof.Methods, SecondFactor) || slices.Contains(proof.Methods, ByDevice),
	})
	if err != nil {
		return nil, err
	}
	details := audit.Details{"methods": proof.Methods, "sessionId": opened.ID}
	return opened, g.audit.Record(tx, audit.Event{Action: audit.Login, By: by, User: by.User, Details: details})
}
