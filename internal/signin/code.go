package signin

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/audit"
	"github.com/keyturn/keyturn/internal/fault"
	"github.com/keyturn/keyturn/internal/mfa"
	"github.com/keyturn/keyturn/internal/store"
)

var errCode = fault.New(fault.Unauthenticated, "invalid_code", "The code is incorrect, or has already been used")

// VerifyCode passes the second-factor step with a TOTP or backup code.
func (s *Service) VerifyCode(ctx context.Context, origin access.Origin, tempToken, typed string, trustDevice bool) (*Outcome, error) {
	pending, err := s.Pending(s.db.Read(ctx), tempToken, StepSecondFactor)
	if err != nil {
		return nil, err
	}
	code, err := s.factors.Prepare(ctx, pending.User, typed)
	if err != nil {
		return nil, err
	}
	return s.Write(ctx, func(tx *store.Tx) (*Outcome, error) {
		pending, err := s.Pending(tx.Reader, tempToken, StepSecondFactor)
		if err != nil {
			return nil, err
		}
		if err := s.spendCode(tx, origin, pending.User, code, audit.MFAVerify, errCode); err != nil {
			return nil, err
		}
		pending.Proof.TrustDevice = trustDevice
		return s.Resume(tx, origin, pending, pending.Proof.With(ByCode, SecondFactor))
	})
}

func (s *Service) spendCode(tx *store.Tx, origin access.Origin, user *store.User, code mfa.Code, failureAction string, wrong *fault.Error) error {
	if err := s.factors.Spend(tx, code, audit.Event{Action: failureAction, By: access.Stranger(origin), User: user}, wrong); err != nil {
		return err
	}
	by := access.Actor{Origin: origin, User: user}
	return s.audit.Record(tx, audit.Event{Action: audit.MFAVerify, By: by, User: user, Details: audit.Details{"factor": code.Kind()}})
}

// Enrollee returns the user whose sign-in waits for them to set up a second factor.
func (s *Service) Enrollee(ctx context.Context, origin access.Origin, tempToken string) (mfa.Enrollee, error) {
	pending, err := s.Pending(s.db.Read(ctx), tempToken, StepEnrol)
	if err != nil {
		return mfa.Enrollee{}, err
	}
	return s.enrollee(origin, tempToken, pending), nil
}

func (s *Service) enrollee(origin access.Origin, tempToken string, pending *Pending) mfa.Enrollee {
	return mfa.Enrollee{By: access.Actor{Origin: origin, User: pending.User}, Current: func(tx *store.Tx) (*store.User, error) {
		current, err := s.Pending(tx.Reader, tempToken, StepEnrol)
		if err != nil {
			return nil, err
		}
		return current.User, nil
	}}
}

// Enrol passes the enrolment step with the first code of a new TOTP secret, and also returns the backup codes.
func (s *Service) Enrol(ctx context.Context, origin access.Origin, tempToken, typed string, trustDevice bool) (*Outcome, []string, error) {
	pending, err := s.Pending(s.db.Read(ctx), tempToken, StepEnrol)
	if err != nil {
		return nil, nil, err
	}
	who := s.enrollee(origin, tempToken, pending)
	pending.Proof.TrustDevice = trustDevice
	var outcome *Outcome
	who.Enrolled = func(tx *store.Tx, user *store.User) (err error) {
		pending.User = user
		outcome, err = s.Resume(tx, origin, pending, pending.Proof.With(ByCode, SecondFactor))
		return err
	}
	codes, err := s.factors.Confirm(ctx, who, typed)
	outcome, err = s.finish(ctx, outcome, err)
	return outcome, codes, err
}
