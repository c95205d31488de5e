package signin

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Enrollee is somebody who may add a factor: a signed-in user, or one whose sign-in demands it.
type Enrollee struct {
	By access.Actor
	// Current checks inside a write that they still may, and returns their user.
	Current func(*store.Tx) (*userdb.User, error)
	// Enrolled, if set, continues the write that turns the factor on. Added names the factor if it is a passkey.
	Enrolled func(tx *store.Tx, user *userdb.User, added sessiondb.Credentials) error
}

// SignedIn returns the enrollee for a signed-in user.
func (g *Gate) SignedIn(by access.Actor) Enrollee {
	return Enrollee{By: by, Current: func(tx *store.Tx) (*userdb.User, error) {
		current, err := by.StillCan(tx.Reader, tx.Now, g.cfg.Roles, access.UseOwnAccount)
		return current.User, err
	}}
}

// Enrollee returns the user whose sign-in waits for them to set up a second factor.
func (g *Gate) Enrollee(ctx context.Context, origin access.Origin, tempToken string) (Enrollee, error) {
	pending, err := g.Pending(g.db.Read(ctx), tempToken, StepEnrol)
	if err != nil {
		return Enrollee{}, err
	}
	return g.enrollee(origin, tempToken, pending), nil
}

func (g *Gate) enrollee(origin access.Origin, tempToken string, pending *Pending) Enrollee {
	return Enrollee{By: access.Actor{Origin: origin, User: pending.User}, Current: func(tx *store.Tx) (*userdb.User, error) {
		current, err := g.Pending(tx.Reader, tempToken, StepEnrol)
		if err != nil {
			return nil, err
		}
		return current.User, nil
	}}
}

// Enrol passes the enrolment step with the factor that add turns on.
func (g *Gate) Enrol(ctx context.Context, origin access.Origin, tempToken, method string, trustDevice bool, add func(Enrollee) error) (*Outcome, error) {
	pending, err := g.Pending(g.db.Read(ctx), tempToken, StepEnrol)
	if err != nil {
		return nil, err
	}
	who := g.enrollee(origin, tempToken, pending)
	pending.Proof.TrustDevice = trustDevice
	var outcome *Outcome
	who.Enrolled = func(tx *store.Tx, user *userdb.User, added sessiondb.Credentials) (err error) {
		if err := grants.End(tx, g.cfg.Roles, grants.Loss{Cause: grants.RequiredFactorAdded, User: user}); err != nil {
			return err
		}
		pending.User, pending.Proof.Credentials = user, pending.Proof.Credentials.And(added)
		outcome, err = g.Resume(tx, origin, pending, pending.Proof.With(method, SecondFactor))
		return err
	}
	err = add(who)
	return g.finish(ctx, outcome, err)
}
