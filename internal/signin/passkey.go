package signin

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/signin/mfa"
	"github.com/keyturn/keyturn/internal/signin/passkey"
	"github.com/keyturn/keyturn/internal/store"
)

// ByPasskey is the method of a passkey, alone or as the second factor.
const ByPasskey = "passkey"

// Passkeys holds the ways through the gate that take a passkey.
type Passkeys struct {
	gate     *Service
	passkeys *passkey.Service
}

// WithPasskeys returns the ways through this gate that take a passkey.
func (s *Service) WithPasskeys(passkeys *passkey.Service) *Passkeys {
	return &Passkeys{gate: s, passkeys: passkeys}
}

// Login signs in by a passkey alone, which has verified its user and so counts as both factors.
func (p *Passkeys) Login(ctx context.Context, origin access.Origin, answer passkey.Answer, remember bool) (*Outcome, error) {
	assertion, err := p.passkeys.Check(ctx, origin, passkey.Use{}, answer)
	if err != nil {
		return nil, err
	}
	return p.gate.Write(ctx, func(tx *store.Tx) (*Outcome, error) {
		user, err := p.passkeys.Spend(tx, origin, assertion)
		if err != nil {
			return nil, err
		}
		return p.gate.Admit(tx, origin, user, Proof{Methods: []string{ByPasskey, SecondFactor}, Remember: remember})
	})
}

func (p *Passkeys) asSecondFactor(ctx context.Context, tempToken string) (passkey.Use, error) {
	pending, err := p.gate.Pending(p.gate.db.Read(ctx), tempToken, StepSecondFactor)
	if err != nil {
		return passkey.Use{}, err
	}
	return passkey.Use{User: pending.User, SignIn: pending.hash}, nil
}

// BeginVerify asks for a passkey of the user whose sign-in waits for a second factor.
func (p *Passkeys) BeginVerify(ctx context.Context, tempToken string) (passkey.Options, error) {
	use, err := p.asSecondFactor(ctx, tempToken)
	if err != nil {
		return passkey.Options{}, err
	}
	return p.passkeys.BeginAssertion(ctx, use)
}

// Verify passes the second-factor step with a passkey.
func (p *Passkeys) Verify(ctx context.Context, origin access.Origin, tempToken string, answer passkey.Answer, trustDevice bool) (*Outcome, error) {
	use, err := p.asSecondFactor(ctx, tempToken)
	if err != nil {
		return nil, err
	}
	assertion, err := p.passkeys.Check(ctx, origin, use, answer)
	if err != nil {
		return nil, err
	}
	return p.gate.Write(ctx, func(tx *store.Tx) (*Outcome, error) {
		pending, err := p.gate.Pending(tx.Reader, tempToken, StepSecondFactor)
		if err != nil {
			return nil, err
		}
		if _, err := p.passkeys.Spend(tx, origin, assertion); err != nil {
			return nil, err
		}
		pending.Proof.TrustDevice = trustDevice
		return p.gate.Resume(tx, origin, pending, pending.Proof.With(ByPasskey, SecondFactor))
	})
}

// Enrol passes the enrolment step with a new passkey.
func (p *Passkeys) Enrol(ctx context.Context, origin access.Origin, tempToken string, answer passkey.Answer, name string) (outcome *Outcome, added passkey.Added, err error) {
	outcome, err = p.gate.enrol(ctx, origin, tempToken, ByPasskey, false, func(who mfa.Enrollee) (err error) {
		added, err = p.passkeys.Register(ctx, who, answer, name)
		return err
	})
	return outcome, added, err
}
