package passkey

import (
	"context"
	"errors"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Login signs in by a passkey alone, which has verified its user and so counts as both factors.
func (s *Service) Login(ctx context.Context, origin access.Origin, answer Answer, remember bool, firmCode string) (*signin.Outcome, error) {
	firmCode, err := normalize.Clean("firm_code", firmCode)
	if err != nil {
		return nil, err
	}
	assertion, err := s.verifySignature(ctx, origin, Use{}, answer)
	if err != nil {
		return nil, err
	}
	return s.gate.Write(ctx, func(tx *store.Tx) (*signin.Outcome, error) {
		proof := signin.Proof{
			Methods: []string{signin.ByPasskey, signin.SecondFactor}, Remember: remember,
			Credentials: assertion.credential(), Destination: signin.Destination{FirmCode: firmCode},
		}
		user, err := userdb.ByID(tx.Reader, store.Everything, assertion.passkey.UserID)
		if errors.Is(err, store.ErrNotFound) {
			return nil, errRefused
		}
		if err == nil {
			user, err = s.gate.Choose(tx, origin, user, &proof)
		}
		if err == nil {
			err = s.spend(tx, origin, user, assertion)
		}
		if err != nil {
			return nil, err
		}
		return s.gate.Admit(tx, origin, user, proof)
	})
}

func (s *Service) asSecondFactor(ctx context.Context, tempToken string) (Use, error) {
	pending, err := s.gate.Pending(s.db.Read(ctx), tempToken, signin.StepSecondFactor)
	if err != nil {
		return Use{}, err
	}
	return Use{User: pending.User, SignIn: pending.ID}, nil
}

// BeginVerify asks for a passkey of the user whose sign-in waits for a second factor.
func (s *Service) BeginVerify(ctx context.Context, tempToken string) (Options, error) {
	use, err := s.asSecondFactor(ctx, tempToken)
	if err != nil {
		return Options{}, err
	}
	return s.BeginAssertion(ctx, use)
}

// Verify passes the second-factor step with a passkey.
func (s *Service) Verify(ctx context.Context, origin access.Origin, tempToken string, answer Answer, trustDevice bool) (*signin.Outcome, error) {
	use, err := s.asSecondFactor(ctx, tempToken)
	if err != nil {
		return nil, err
	}
	assertion, err := s.verifySignature(ctx, origin, use, answer)
	if err != nil {
		return nil, err
	}
	return s.gate.Write(ctx, func(tx *store.Tx) (*signin.Outcome, error) {
		pending, err := s.gate.Pending(tx.Reader, tempToken, signin.StepSecondFactor)
		if err != nil {
			return nil, err
		}
		if err := s.spend(tx, origin, pending.User, assertion); err != nil {
			return nil, err
		}
		pending.Proof.TrustDevice, pending.Proof.Credentials = trustDevice, pending.Proof.Credentials.And(assertion.credential())
		return s.gate.Resume(tx, origin, pending, pending.Proof.With(signin.ByPasskey, signin.SecondFactor))
	})
}

// Enrol passes the enrolment step with a new passkey.
func (s *Service) Enrol(ctx context.Context, origin access.Origin, tempToken string, answer Answer, name string) (outcome *signin.Outcome, added Added, err error) {
	outcome, err = s.gate.Enrol(ctx, origin, tempToken, signin.ByPasskey, false, func(who signin.Enrollee) (err error) {
		added, err = s.Register(ctx, who, answer, name)
		return err
	})
	return outcome, added, err
}
