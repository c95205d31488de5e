package claims

import (
	"cmp"
	"context"
	"errors"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// mostInWrite is how many members' tokens are measured while other writes wait.
const mostInWrite = 500

// Survey measures the tokens of all whom one edit concerns. For many members it undoes the write, measures
// outside it and has the write run again. Only an edit of a single member in between can slip past it.
type Survey struct {
	cfg *config.Config
	// postponed is the measuring that a write was undone for, and done says that it has passed.
	postponed func(store.Reader) error
	done      bool
}

var errPostponed = errors.New("too many tokens to measure inside a write")

// Surveying runs a write that may ask the survey once.
func Surveying(ctx context.Context, cfg *config.Config, db *store.DB, write func(*Survey) error) error {
	survey := &Survey{cfg: cfg}
	if err := write(survey); !errors.Is(err, errPostponed) {
		return err
	}
	if err := survey.postponed(db.Read(ctx)); err != nil {
		return err
	}
	survey.done = true
	return write(survey)
}

// Check refuses an edit after which any of these members' cookies is too long.
func (s *Survey) Check(tx *store.Tx, members userdb.Members, edit func(*userdb.Membership) error) error {
	if s.done {
		return nil
	}
	s.postponed = func(r store.Reader) error {
		return members.Each(r, func(user *userdb.User) error {
			return cmp.Or(r.Abandoned(), edit(&user.Membership), Of(s.cfg, user).CheckFits(s.cfg))
		})
	}
	if count, err := members.Count(tx.Reader); err != nil || count > mostInWrite {
		return cmp.Or(err, errPostponed)
	}
	return s.postponed(tx.Reader)
}
