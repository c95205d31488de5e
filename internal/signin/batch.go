package signin

import (
	"context"
	"errors"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// An arrival is a sign-in whose user is read together with those of the others in its batch.
type arrival struct {
	id   store.ID
	held sessiondb.Tally
	// user is nil if they have gone, or if an earlier arrival of the batch may change them.
	user *userdb.User
}

func arrivalKind() *store.Kind[*arrival] {
	return &store.Kind[*arrival]{
		Lead: func(tx *store.Tx, arrivals []*arrival) {
			for _, a := range arrivals {
				sessiondb.AskCount(tx, a.id, &a.held)
			}
			auditdb.AskChainEnd(tx)
		},
		Gather: func(tx *store.Tx, arrivals []*arrival) error {
			ids := make([]store.ID, len(arrivals))
			for i, a := range arrivals {
				ids[i] = a.id
			}
			users, err := userdb.ByIDs(tx.Reader, ids)
			for _, a := range arrivals {
				a.user, users[a.id] = users[a.id], nil
			}
			return err
		},
	}
}

// WriteFor is Write for a user who is known beforehand. Work gets them as they are in this transaction, or nil,
// with the proof to admit them by. It must change no other user.
func (g *Gate) WriteFor(ctx context.Context, id store.ID, proof Proof, work func(*store.Tx, *userdb.User, Proof) (*Outcome, error)) (*Outcome, error) {
	var outcome *Outcome
	a := &arrival{id: id}
	err := g.arrivals.Write(g.db, a, func(tx *store.Tx) (err error) {
		if a.user != nil {
			proof.held = &a.held
		} else if a.user, err = userdb.ByID(tx.Reader, store.Everything, id); err != nil && !errors.Is(err, store.ErrNotFound) {
			return err
		}
		outcome, err = work(tx, a.user, proof)
		return err
	})
	return g.finish(ctx, outcome, err)
}
