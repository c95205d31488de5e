package oidc

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/oauth2"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/platform/opaque"
)

// maxCeremonyBytes leaves room for a cookie's name within the 4,096 bytes that browsers keep.
const maxCeremonyBytes = 4000

// linkStatePrefix tells the callback page what a return that the server no longer knows was for.
const linkStatePrefix = "link-"

// Request is what somebody asks for on leaving for a provider.
type Request struct {
	// Next is where to go afterwards, if anywhere.
	Next     string
	Remember bool
	// FirmCode is the firm to sign in to, or to apply to should they turn out to be new.
	FirmCode string
}

// attempt is what the browser holds while it is away.
type attempt struct {
	Request
	Secrets secrets
	// LinkingSession is the session that asked to link; it is empty for a sign-in.
	LinkingSession string
}

// Departure is where to send the browser, and the ceremony that it must bring back in a cookie.
type Departure struct {
	URL, Ceremony string
}

func (p *provider) purpose() string { return "provider " + p.ID + " " + p.Issuer }

// StartSignIn starts a sign-in through a provider.
func (s *Service) StartSignIn(ctx context.Context, id string, request Request) (Departure, error) {
	p, err := s.find(id)
	if err == nil {
		request.FirmCode, err = normalize.Clean("firm_code", request.FirmCode)
	}
	if err != nil {
		return Departure{}, err
	}
	return s.start(ctx, p, attempt{Request: request})
}

// StartLink starts linking an account at a provider to the actor.
func (s *Service) StartLink(ctx context.Context, by access.Actor, id, next, typedPassword string) (Departure, error) {
	p, err := s.find(id)
	if err == nil {
		err = s.passwords.RequirePasswordOrFreshSignIn(ctx, by, typedPassword)
	}
	if err != nil {
		return Departure{}, err
	}
	return s.start(ctx, p, attempt{Request: Request{Next: next}, LinkingSession: by.Session.ID})
}

func (s *Service) start(ctx context.Context, p *provider, a attempt) (departure Departure, err error) {
	if a.Next, err = s.allowedNext(a.Next); err != nil {
		return departure, err
	}
	a.Secrets = secrets{State: opaque.NewID(), Nonce: opaque.NewID(), Verifier: oauth2.GenerateVerifier()}
	if a.LinkingSession != "" {
		a.Secrets.State = linkStatePrefix + a.Secrets.State
	}
	if departure.Ceremony, err = s.states.Start(p.purpose(), a); err != nil {
		return departure, err
	}
	if len(departure.Ceremony) > maxCeremonyBytes {
		return departure, fault.Input("next is too long")
	}
	if departure.URL, err = p.authURL(ctx, a.Secrets); err != nil {
		return departure, p.unavailable(err)
	}
	return departure, nil
}

// allowedNext returns next as a whole address. Browsers read a backslash as a slash and Go does
// not, so one before the query could make them disagree about the host.
func (s *Service) allowedNext(next string) (string, error) {
	if next == "" {
		return "", nil
	}
	if strings.HasPrefix(next, "/") && !strings.HasPrefix(next, "//") {
		next = s.cfg.PublicOrigin + next
	}
	beforeFragment, _, _ := strings.Cut(next, "#")
	beforeQuery, _, _ := strings.Cut(beforeFragment, "?")
	allowed := slices.Concat([]string{s.cfg.PublicOrigin}, s.cfg.CORSOrigins, s.cfg.RedirectOrigins)
	// Browsers keep a "%" that starts no escape, as in /sale/100%, where Go would refuse the address.
	u, err := url.Parse(strings.ReplaceAll(next, "%", "%25"))
	if err != nil || u.User != nil || strings.Contains(beforeQuery, `\`) || !slices.Contains(allowed, u.Scheme+"://"+strings.ToLower(u.Host)) {
		return "", fault.Input("next must be a path, or an address at the origin of PUBLIC_URL or one in CORS_ORIGINS or REDIRECT_ORIGINS")
	}
	return next, nil
}
