// Package app puts the services together, for the server and the commands alike, and runs the periodic
// jobs. It holds no rule, and only cmd and the router's wiring may import it.
package app

import (
	"context"
	"errors"

	"github.com/keyturn/keyturn/internal/app/keyadmin"
	"github.com/keyturn/keyturn/internal/app/overview"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/directory/leaving"
	"github.com/keyturn/keyturn/internal/directory/links"
	"github.com/keyturn/keyturn/internal/directory/members"
	"github.com/keyturn/keyturn/internal/directory/roles"
	"github.com/keyturn/keyturn/internal/directory/signup"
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
	"github.com/keyturn/keyturn/internal/signin/device"
	"github.com/keyturn/keyturn/internal/signin/factor"
	"github.com/keyturn/keyturn/internal/signin/join"
	"github.com/keyturn/keyturn/internal/signin/oidc"
	"github.com/keyturn/keyturn/internal/signin/passkey"
	"github.com/keyturn/keyturn/internal/signin/passwordlogin"
	"github.com/keyturn/keyturn/internal/signin/setuplink"
	"github.com/keyturn/keyturn/internal/signin/signedstate"
	"github.com/keyturn/keyturn/internal/signin/totp"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/transfer/importer"
	"github.com/keyturn/keyturn/internal/transfer/personal"
	"github.com/keyturn/keyturn/internal/transfer/upload"
)

// App is every service, on one database. Only wiring may hold it: a handler or a rule is given what it uses.
type App struct {
	Config   *config.Config
	DB       *store.DB
	Keys     *keyring.Set
	KeyAdmin *keyadmin.Admin
	Counters *limit.Counters
	Audit    *audit.Log
	Mailer   *mail.Mailer
	Hasher   *password.Hasher

	Firms    *firms.Service
	Accounts *users.Service
	Links    *links.Service
	Signups  *signup.Service
	Roles    *roles.Service
	Members  *members.Service
	Leaving  *leaving.Service

	Tokens   *token.Issuer
	Sessions *session.Service
	APIKeys  *apikey.Service

	Gate          *signin.Gate
	Devices       *device.Service
	Factors       *factor.Service
	TOTP          *totp.Service
	PasswordLogin *passwordlogin.Service
	SetupLink     *setuplink.Service
	Join          *join.Service
	Passkeys      *passkey.Service
	Providers     *oidc.Service

	Importer *importer.Service
	Uploads  *upload.Service
	Personal personal.Exporter
	Overview overview.Service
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
	if a.KeyAdmin, err = keyadmin.Load(db, cfg); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	if a.Counters, err = limit.NewCounters(cfg.RedisURL); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	a.Keys = a.KeyAdmin.Keys
	a.wire(cfg, db)
	return a, nil
}

// wire makes the services, from the lowest floor up.
func (a *App) wire(cfg *config.Config, db *store.DB) {
	a.Audit = audit.New(cfg, db, a.Keys, a.Counters)
	a.Mailer = mail.NewMailer(cfg, db, a.Keys)
	passwords := check.New(cfg, db, a.Keys, a.Hasher, a.Counters, a.Audit)

	a.Firms = firms.New(cfg, db, a.Audit)
	a.Roles = roles.New(cfg, db, a.Audit)
	a.Accounts = users.New(cfg, db, a.Hasher, passwords, a.Firms, a.Audit, a.Mailer)
	a.Links = links.New(cfg, db, a.Hasher, a.Counters, passwords, a.Accounts, a.Firms, a.Audit, a.Mailer)
	a.Members = members.New(cfg, db, a.Counters, a.Accounts, a.Audit, a.Mailer)
	a.Leaving = leaving.New(cfg, db, passwords, a.Accounts, a.Audit)
	a.Signups = signup.New(cfg, db, a.Hasher, a.Counters, a.Accounts, a.Firms, a.Links, a.Audit)

	a.Tokens = token.NewIssuer(cfg, a.Keys, db)
	a.Sessions = session.New(cfg, db, a.Keys, a.Tokens, a.Audit)
	a.APIKeys = apikey.New(cfg, db, passwords, a.Audit)

	states := signedstate.NewSigner(db, a.Keys)
	a.Devices = device.New(db, cfg.Roles, a.Audit)
	a.Gate = signin.NewGate(cfg, db, a.Devices, a.Members, a.Sessions, a.Audit)
	a.Factors = factor.New(cfg, db, a.Hasher, passwords, a.Accounts, a.Audit)
	a.TOTP = totp.New(cfg, db, a.Keys, a.Hasher, passwords, a.Accounts, a.Factors, a.Gate, a.Audit)
	a.PasswordLogin = passwordlogin.New(db, a.Hasher, passwords, a.Accounts, a.TOTP, a.Gate)
	a.SetupLink = setuplink.New(a.Links, a.Gate)
	a.Join = join.New(db, a.Hasher, a.Members, a.Gate)
	a.Passkeys = passkey.New(cfg, db, states, passwords, a.Accounts, a.Factors, a.Gate, a.Audit)
	a.Providers = oidc.New(cfg, db, states, passwords, a.Accounts, a.Signups, a.Gate, a.Counters, a.Audit, a.Mailer)

	a.Importer = importer.New(cfg, db, a.Keys, a.Accounts, a.Firms, a.Members, a.Audit)
	a.Uploads = upload.New(db, a.Importer, a.Counters)
	a.Personal = personal.Exporter{
		Config: cfg, DB: db, Audit: a.Audit, Accounts: a.Accounts, Sessions: a.Sessions, APIKeys: a.APIKeys, Devices: a.Devices, Passkeys: a.Passkeys, Providers: a.Providers,
	}
	a.Overview = overview.Service{Config: cfg, DB: db, Audit: a.Audit, Mail: a.Mailer.Queue, Warnings: a.Warnings}
}

// Close finishes the waiting writes and disconnects.
func (a *App) Close() error { return errors.Join(a.DB.Close(), a.Counters.Close()) }
