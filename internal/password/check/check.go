// Package check is the only place where a password is checked, so that every check is counted, limited and
// audited alike. It sets no password and opens no session.
package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// ErrCredentials is the one answer to a wrong password, an unknown name and a locked account.
var ErrCredentials = fault.New(fault.Unauthenticated, "invalid_credentials", "Invalid credentials")

var errStale = fault.New(fault.Forbidden, "reauthentication_required", "Confirm your password, or sign in again, to do this")

// Checker checks passwords.
type Checker struct {
	cfg      *config.Config
	db       *store.DB
	keys     *keyring.Set
	hasher   *password.Hasher
	counters *limit.Counters
	audit    *audit.Log

	perAccount, perAddress, firstFromAddress limit.Rule
	// uncounted is set while failures cannot be stored.
	uncounted atomic.Bool
}

// New returns the checker.
func New(cfg *config.Config, db *store.DB, set *keyring.Set, hasher *password.Hasher, counters *limit.Counters, log *audit.Log) *Checker {
	limits := cfg.Limits
	return &Checker{
		cfg: cfg, db: db, keys: set, hasher: hasher, counters: counters, audit: log,
		perAccount:       limit.Rule{Name: "account", Limit: limits.PerAccount, Window: limits.Window},
		perAddress:       limit.Rule{Name: "address", Limit: limits.PerAddress, Window: limits.Window},
		firstFromAddress: limit.Rule{Name: "address-account", Limit: min(limits.PerAddress, 1), Window: limits.Window},
	}
}

// Login returns the user whom a name and password belong to. A failure goes in the log of the firm with firmCode, if they are in it.
func (c *Checker) Login(ctx context.Context, origin access.Origin, name, typed, firmCode string) (*userdb.User, error) {
	if err := password.CheckTyped("password", typed); err != nil {
		return nil, err
	}
	return c.try(ctx, &attempt{
		by: access.Stranger(origin), action: audit.Login, password: typed, wrong: ErrCredentials,
		// What was typed may be a password, so only its MAC becomes a counter's key.
		unknownKey: fmt.Sprintf("name:%x", c.keys.Current(config.AuditKey).MAC([]byte("keyturn typed name " + normalize.Key(name)))[:16]),
		findUser: func(r store.Reader) (*userdb.User, error) {
			user, err := userdb.ByName(r, name)
			if err != nil || !user.Shared || firmCode == "" {
				return user, err
			}
			member, err := userdb.ByFirmCode(r, firmCode, user.ID)
			if errors.Is(err, store.ErrNotFound) {
				return user, nil
			}
			return member, err
		},
	})
}

// RequirePassword checks the password of a user who is already known. A failure is audited under action.
func (c *Checker) RequirePassword(ctx context.Context, by access.Actor, action, field, typed string) (*userdb.User, error) {
	if err := password.CheckTyped(field, typed); err != nil {
		return nil, err
	}
	return c.try(ctx, &attempt{
		by: by, action: action, password: typed, wrong: fault.New(fault.Invalid, "wrong_password", field+" is incorrect"),
		findUser: func(r store.Reader) (*userdb.User, error) {
			user, err := userdb.Again(r, by.User)
			if errors.Is(err, store.ErrNotFound) {
				err = access.ErrSessionEnded
			}
			return user, err
		},
	})
}

// RequirePasswordIfSet demands the password of a user who has one, and a recent sign-in of one who has none.
func (c *Checker) RequirePasswordIfSet(ctx context.Context, by access.Actor, action, typed string) error {
	user, err := userdb.ByID(c.db.Read(ctx), store.Everything, by.ID())
	if err == nil && user.PasswordHash == "" {
		return c.RequirePasswordOrFreshSignIn(ctx, by, "")
	}
	_, err = c.RequirePassword(ctx, by, action, "password", typed)
	return err
}

// RequirePasswordOrFreshSignIn demands what adding a credential takes: the password, or a sign-in within REAUTH_WINDOW.
func (c *Checker) RequirePasswordOrFreshSignIn(ctx context.Context, by access.Actor, typed string) error {
	return c.requireWithin(ctx, by, typed, c.cfg.Tokens.ReauthWindow)
}

// RequireForDeletion is the same for what cannot be undone, and so holds even where REAUTH_WINDOW is off.
func (c *Checker) RequireForDeletion(ctx context.Context, by access.Actor, typed string) error {
	return c.requireWithin(ctx, by, typed, cmp.Or(c.cfg.Tokens.ReauthWindow, 10*time.Minute))
}

func (c *Checker) requireWithin(ctx context.Context, by access.Actor, typed string, window time.Duration) error {
	if typed != "" {
		_, err := c.RequirePassword(ctx, by, audit.Reauthenticate, "password", typed)
		return err
	}
	if by.Session == nil || by.Confined() || window != 0 && c.db.Now().Sub(by.Session.CreatedAt) > window {
		return errStale
	}
	return nil
}
