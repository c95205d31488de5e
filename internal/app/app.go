// Package app puts the services together, for the server and the commands alike.
package app

import (
	"context"
	"errors"

	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/password/check"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/session/apikey"
	"github.com/keyturn/keyturn/internal/session/token"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/signin/mfa"
	"github.com/keyturn/keyturn/internal/signin/oidc"
	"github.com/keyturn/keyturn/internal/signin/passkey"
	"github.com/keyturn/keyturn/internal/signin/signedstate"
	"github.com/keyturn/keyturn/internal/store"
)

// App is every service, on one database.
type App struct {
	Config    *config.Config
	DB        *store.DB
	Keys      *keyring.Set
	Hasher    *password.Hasher
	Counters  *limit.Counters
	Audit     *audit.Log
	Tokens    *token.Issuer
	Outbox    *mail.Outbox
	Passwords *check.Checker
	Sessions  *session.Service
	Accounts  *users.Service
	MFA       *mfa.Service
	SignIn    *signin.Service
	APIKeys   *apikey.Service

	Passkeys      *passkey.Service
	PasskeySignIn *signin.Passkeys
	Providers     *oidc.Service
}

// Open opens the configured database and its keys. Of options, it uses the clock and the hooks.
func Open(ctx context.Context, cfg *config.Config, options store.Options) (*App, error) {
	database := Database(cfg)
	database.Now, database.OnBatch = options.Now, options.OnBatch
	db, err := store.Open(ctx, database)
	if err != nil {
		return nil, err
	}
	a := &App{Config: cfg, DB: db, Hasher: password.NewHasher(cfg.Passwords)}
	if a.Keys, err = keyring.Load(db, cfg); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	if a.Counters, err = limit.NewCounters(cfg.RedisURL); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	a.Audit = audit.New(cfg, db, a.Keys, a.Counters)
	a.Tokens = token.NewIssuer(cfg, a.Keys, db)
	a.Outbox = mail.NewOutbox(cfg, db, a.Keys)
	a.Passwords = check.New(cfg, db, a.Keys, a.Hasher, a.Counters, a.Audit)
	a.Sessions = session.New(cfg, db, a.Keys, a.Tokens, a.Audit)
	a.Accounts = users.New(cfg, db, a.Hasher, a.Passwords, a.Counters, a.Audit, a.Outbox)
	a.MFA = mfa.New(cfg, db, a.Keys, a.Hasher, a.Passwords, a.Accounts, a.Audit, a.Outbox)
	a.SignIn = signin.New(cfg, db, a.Hasher, a.Passwords, a.Accounts, a.MFA, a.Sessions, a.Audit)
	a.APIKeys = apikey.New(cfg, db, a.Passwords, a.Audit)
	ceremonies := signedstate.NewSigner(db, a.Keys)
	a.Passkeys = passkey.New(cfg, db, ceremonies, a.Passwords, a.Accounts, a.MFA, a.Audit)
	a.PasskeySignIn = a.SignIn.WithPasskeys(a.Passkeys)
	a.Providers = oidc.New(cfg, db, ceremonies, a.Passwords, a.Accounts, a.Counters, a.Audit, a.Outbox)
	return a, nil
}

// Close finishes the waiting writes and disconnects.
func (a *App) Close() error { return errors.Join(a.DB.Close(), a.Counters.Close()) }
