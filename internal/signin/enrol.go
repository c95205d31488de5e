package signin

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/signin/mfa"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Enrollee returns the user whose sign-in waits for them to set up a second factor.
func (s *Service) Enrollee(ctx context.Context, origin access.Origin, tempToken string) (mfa.Enrollee, error) {
	pending, err := s.Pending(s.db.Read(ctx), tempToken, StepEnrol)
	if err != nil {
		return mfa.Enrollee{}, err
	}
	return s.enrollee(origin, tempToken, pending), nil
}

func (s *Service) enrollee(origin access.Origin, tempToken string, pending *Pending) mfa.Enrollee {
	return mfa.Enrollee{By: access.Actor{Origin: origin, User: pending.User}, Current: func(tx *store.Tx) (*userdb.User, error) {
		current, err := s.Pending(tx.Reader, tempToken, StepEnrol)
		if err != nil {
			return nil, err
		}
		return current.User, nil
	}}
}

// enrol passes the enrolment step with the factor that add turns on.
func (s *Service) enrol(ctx context.Context, origin access.Origin, tempToken, method string, trustDevice bool, add func(mfa.Enrollee) error) (*Outcome, error) {
	pending, err := s.Pending(s.db.Read(ctx), tempToken, StepEnrol)
	if err != nil {
		return nil, err
	}
	who := s.enrollee(origin, tempToken, pending)
	pending.Proof.TrustDevice = trustDevice
	var outcome *Outcome
	who.Enrolled = func(tx *store.Tx, user *userdb.User) (err error) {
		// Older sessions were to end at their next refresh, which the new factor would now let through.
		if err := sessiondb.EndAllOf(tx, user.ID, ""); err != nil {
			return err
		}
		pending.User = user
		outcome, err = s.Resume(tx, origin, pending, pending.Proof.With(method, SecondFactor))
		return err
	}
	err = add(who)
	return s.finish(ctx, outcome, err)
}

// Enrol passes the enrolment step with the first code of a new TOTP secret, and also returns the backup codes.
func (s *Service) Enrol(ctx context.Context, origin access.Origin, tempToken, typed string, trustDevice bool) (outcome *Outcome, codes []string, err error) {
	outcome, err = s.enrol(ctx, origin, tempToken, ByCode, trustDevice, func(who mfa.Enrollee) (err error) {
		codes, err = s.factors.Confirm(ctx, who, typed)
		return err
	})
	return outcome, codes, err
}
