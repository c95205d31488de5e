package signin

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/signin/mfa"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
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

func (s *Service) spendCode(tx *store.Tx, origin access.Origin, user *userdb.User, code mfa.Code, failureAction string, wrong *fault.Error) error {
	if err := s.factors.Spend(tx, code, audit.Event{Action: failureAction, By: access.Stranger(origin), User: user}, wrong); err != nil {
		return err
	}
	by := access.Actor{Origin: origin, User: user}
	return s.audit.Record(tx, audit.Event{Action: audit.MFAVerify, By: by, User: user, Details: audit.Details{"factor": code.Kind()}})
}
