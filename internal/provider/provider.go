// Package provider holds the rules of signing in through OpenID Connect providers and GitHub, and
// of linking their accounts to users. An outside account is known by issuer and subject alone:
// its address never selects a user.
package provider

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"golang.org/x/oauth2"

	"github.com/keyturn/keyturn/internal/account"
	"github.com/keyturn/keyturn/internal/audit"
	"github.com/keyturn/keyturn/internal/ceremony"
	"github.com/keyturn/keyturn/internal/config"
	"github.com/keyturn/keyturn/internal/fault"
	"github.com/keyturn/keyturn/internal/guard"
	"github.com/keyturn/keyturn/internal/limit"
	"github.com/keyturn/keyturn/internal/mail"
	"github.com/keyturn/keyturn/internal/store"
)

// Service holds the rules of providers.
type Service struct {
	cfg        *config.Config
	db         *store.DB
	ceremonies *ceremony.Signer
	guard      *guard.Guard
	accounts   *account.Service
	counters   *limit.Counters
	audit      *audit.Log
	outbox     *mail.Outbox
	providers  map[string]*provider
}

// New returns the service. It calls no provider until somebody wants to use it.
func New(cfg *config.Config, db *store.DB, ceremonies *ceremony.Signer, g *guard.Guard, accounts *account.Service, counters *limit.Counters, log *audit.Log, outbox *mail.Outbox) *Service {
	s := &Service{cfg: cfg, db: db, ceremonies: ceremonies, guard: g, accounts: accounts, counters: counters, audit: log, outbox: outbox, providers: map[string]*provider{}}
	client := newClient(cfg)
	for _, settings := range cfg.Providers {
		app := oauth2.Config{ClientID: settings.ClientID, ClientSecret: settings.ClientSecret, RedirectURL: cfg.PublicURL + settings.CallbackPath()}
		p := &provider{Provider: settings}
		if settings.GitHub {
			p.protocol = newGitHub(settings.Issuer, app, client)
		} else {
			p.protocol = &openID{issuer: settings.Issuer, app: app, client: client, mayCall: cfg.MayCall}
		}
		s.providers[settings.ID] = p
	}
	return s
}

type provider struct {
	config.Provider
	protocol
}

// protocol is what differs between OpenID Connect and GitHub.
type protocol interface {
	// authURL returns where to send the browser.
	authURL(ctx context.Context, secrets secrets) (string, error)
	// responseIssuer is what the iss parameter of an answer must be, if it has one (RFC 9207).
	responseIssuer() string
	// identify trades a code for the account that it stands for. Its errors are fit for the log.
	identify(ctx context.Context, code string, secrets secrets) (profile, error)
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

const (
	callTimeout    = 10 * time.Second
	retryAfter     = 2 * time.Second
	maxAnswerBytes = 1 << 20
)

// errDown marks a failure that says nothing about the person signing in.
var errDown = errors.New("no answer")

// newClient follows no redirect, which could take the client secret to another host.
func newClient(cfg *config.Config) *http.Client {
	return &http.Client{
		Timeout: callTimeout, Transport: careful{cfg},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// careful keeps calls off plain HTTP, bounds answers, and turns outages into errDown.
type careful struct{ cfg *config.Config }

func (c careful) RoundTrip(request *http.Request) (*http.Response, error) {
	if !c.cfg.MayCall(request.URL.String()) {
		return nil, fmt.Errorf("%w: the address must use https", errDown)
	}
	answer, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errDown, err)
	}
	if answer.StatusCode >= http.StatusInternalServerError || answer.StatusCode == http.StatusTooManyRequests {
		answer.Body.Close()
		return nil, fmt.Errorf("%w: status %d", errDown, answer.StatusCode)
	}
	answer.Body = http.MaxBytesReader(nil, answer.Body, maxAnswerBytes)
	return answer, nil
}

// exchange trades a code for tokens. The library's error quotes the answer, which may hold either.
func exchange(ctx context.Context, app *oauth2.Config, client *http.Client, code string, secrets secrets) (*oauth2.Token, error) {
	tokens, err := app.Exchange(context.WithValue(ctx, oauth2.HTTPClient, client), code, oauth2.VerifierOption(secrets.Verifier))
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return nil, fmt.Errorf("the token endpoint refused: status %d, error %.40q", refusal.Response.StatusCode, refusal.ErrorCode)
	}
	return tokens, err
}
