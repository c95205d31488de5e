package totp

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

var errCode = fault.New(fault.Unauthenticated, "invalid_code", "The code is incorrect, or has already been used")

// VerifyCode passes the second-factor step with a TOTP or backup code.
func (s *Service) VerifyCode(ctx context.Context, origin access.Origin, tempToken, typed string, trustDevice bool) (*signin.Outcome, error) {
	pending, err := s.gate.Pending(s.db.Read(ctx), tempToken, signin.StepSecondFactor)
	if err != nil {
		return nil, err
	}
	code, err := s.Prepare(ctx, pending.User, typed)
	if err != nil {
		return nil, err
	}
	return s.gate.Write(ctx, func(tx *store.Tx) (*signin.Outcome, error) {
		pending, err := s.gate.Pending(tx.Reader, tempToken, signin.StepSecondFactor)
		if err != nil {
			return nil, err
		}
		if err := s.Spend(tx, origin, pending.User, code, audit.MFAVerify, errCode); err != nil {
			return nil, err
		}
		pending.Proof.TrustDevice = trustDevice
		return s.gate.Resume(tx, origin, pending, pending.Proof.With(signin.ByCode, signin.SecondFactor))
	})
}

// Spend uses up a code in a sign-in. A wrong one is audited under failureAction, and ends the write with wrong.
func (s *Service) Spend(tx *store.Tx, origin access.Origin, user *userdb.User, code Code, failureAction string, wrong *fault.Error) error {
	if err := s.spendCounted(tx, code, audit.Event{Action: failureAction, By: access.Stranger(origin), User: user}, wrong); err != nil {
		return err
	}
	by := access.Actor{Origin: origin, User: user}
	return s.audit.Record(tx, audit.Event{Action: audit.MFAVerify, By: by, User: user, Details: audit.Details{"factor": code.Kind()}})
}

// Enrol passes the enrolment step with the first code of a new TOTP secret, and also returns the backup codes.
func (s *Service) Enrol(ctx context.Context, origin access.Origin, tempToken, typed string, trustDevice bool) (outcome *signin.Outcome, codes []string, err error) {
	outcome, err = s.gate.Enrol(ctx, origin, tempToken, signin.ByCode, trustDevice, func(who signin.Enrollee) (err error) {
		codes, err = s.Confirm(ctx, who, typed)
		return err
	})
	return outcome, codes, err
}
