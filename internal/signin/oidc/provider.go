// Package oidc holds the rules of signing in through OpenID Connect providers and GitHub, and
// of linking their accounts to users. An outside account is known by issuer and subject alone:
// its address never selects a user.
package oidc

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"golang.org/x/oauth2"

	"github.com/keyturn/keyturn/internal/directory/signup"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/password/check"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/signin/signedstate"
	"github.com/keyturn/keyturn/internal/store"
)

// Service holds the rules of providers.
type Service struct {
	cfg       *config.Config
	db        *store.DB
	states    *signedstate.Signer
	passwords *check.Checker
	accounts  *users.Service
	signups   *signup.Service
	gate      *signin.Gate
	counters  *limit.Counters
	audit     *audit.Log
	mailer    *mail.Mailer
	providers map[string]*provider
}

// New returns the service. It calls no provider until somebody wants to use it.
func New(cfg *config.Config, db *store.DB, states *signedstate.Signer, passwords *check.Checker, accounts *users.Service, signups *signup.Service, gate *signin.Gate, counters *limit.Counters, log *audit.Log, mailer *mail.Mailer) *Service {
	s := &Service{cfg: cfg, db: db, states: states, passwords: passwords, accounts: accounts, signups: signups, gate: gate, counters: counters, audit: log, mailer: mailer, providers: map[string]*provider{}}
	for _, settings := range cfg.Providers {
		s.providers[settings.ID] = newProvider(cfg, settings)
	}
	return s
}

type provider struct {
	config.Provider
	protocol
}

func newProvider(cfg *config.Config, settings config.Provider) *provider {
	app := oauth2.Config{ClientID: settings.ClientID, ClientSecret: settings.ClientSecret, RedirectURL: cfg.PublicURL + settings.CallbackPath()}
	if settings.GitHub {
		return &provider{settings, newGitHub(settings.Issuer, app, newClient(cfg, nil))}
	}
	return &provider{settings, &openID{issuer: settings.Issuer, app: app, cfg: cfg, client: newClient(cfg, nil)}}
}

// protocol is what differs between OpenID Connect and GitHub.
type protocol interface {
	// authURL returns where to send the browser.
	authURL(ctx context.Context, secrets secrets) (string, error)
	// responseIssuer is what the iss parameter of an answer must be, if it has one (RFC 9207).
	responseIssuer() string
	// identify trades a code for the account that it stands for. Its errors are fit for the log.
	identify(ctx context.Context, code string, secrets secrets) (profile, error)
	// probe tries all that can be tried without a person, and returns the token endpoint.
	probe(ctx context.Context) (*tokenEndpoint, error)
}

// secrets are random, and belong to one attempt.
type secrets struct {
	State, Nonce, Verifier string
}

// profile is what a provider says of an account. Only subject is sure to be there.
type profile struct {
	subject, username             string
	email                         string
	emailVerified                 bool
	fullname, firstName, lastName string
	// rest, if set, gets what only a sign-up needs, so that its failure stops nobody who is linked.
	rest func(context.Context) (profile, error)
}

// forSignUp returns the profile with all that the provider will say of its address. It fails only
// in an outage, which must not be taken for an address that is not verified.
func (p *provider) forSignUp(ctx context.Context, found profile) (profile, error) {
	if found.rest == nil {
		return found, nil
	}
	whole, err := found.rest(ctx)
	switch {
	case errors.Is(err, errDown):
		return found, p.unavailable(err)
	case err != nil:
		slog.WarnContext(ctx, "a provider would not say whether an address is verified", "provider", p.ID, "error", err)
		return found, nil
	}
	return whole, nil
}

// failing is a rest that has been tried already.
func failing(err error) func(context.Context) (profile, error) {
	return func(context.Context) (profile, error) { return profile{}, err }
}

func (s *Service) find(id string) (*provider, error) {
	if p := s.providers[id]; p != nil {
		return p, nil
	}
	return nil, fault.NotConfigured("This provider", "PROVIDERS, and PROVIDER_<ID>_CLIENT_ID and PROVIDER_<ID>_CLIENT_SECRET for each")
}

func (p *provider) unavailable(cause error) *fault.Error {
	return &fault.Error{
		Kind: fault.Unavailable, Code: "provider_unavailable", Message: p.Name + " could not be reached; try again shortly",
		RetryAfter: retryAfter, Cause: fmt.Errorf("provider %s: %w", p.ID, cause),
	}
}
