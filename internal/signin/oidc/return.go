package oidc

import (
	"cmp"
	"context"
	"crypto/subtle"
	"errors"
	"log/slog"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/signin/signedstate"
	"github.com/keyturn/keyturn/internal/store/challengedb"
)

// maxSubjectBytes is OpenID Connect's limit.
const maxSubjectBytes = 255

// failuresPerAddress keeps a stranger with made-up codes from having this server flood a provider.
var failuresPerAddress = limit.Rule{Name: "provider", Limit: 30, Window: time.Minute}

// returnsPerAddress also counts what looks like an outage, since a caller can provoke that. It has room for an office's morning.
var returnsPerAddress = limit.Rule{Name: "provider-return", Limit: 300, Window: time.Minute}

// maxCodeBytes is several times the longest code of any known provider.
const maxCodeBytes = 8 << 10

// Callback is the query that a provider sent the browser back with.
type Callback struct {
	State, Code, Issuer, Error string
}

// Return is a browser's return from a provider, matched to the attempt that this browser started.
type Return struct {
	service  *Service
	provider *provider
	ticket   signedstate.Ticket
	attempt  attempt
	callback Callback
}

// Open matches a callback to one of the ceremonies in the browser's cookies.
func (s *Service) Open(ctx context.Context, origin access.Origin, id string, held []string, callback Callback) (*Return, error) {
	p, err := s.find(id)
	if err != nil {
		return nil, err
	}
	for _, text := range held {
		r := &Return{service: s, provider: p, callback: callback}
		r.ticket, err = s.states.Open(p.purpose(), text, &r.attempt)
		if err != nil || subtle.ConstantTimeCompare([]byte(callback.State), []byte(r.attempt.Secrets.State)) != 1 {
			continue
		}
		// A provider that is shown a code twice takes it for theft (RFC 6749 4.1.2), and a reload is none.
		spent, err := challengedb.TicketSpent(s.db.Read(ctx), r.ticket.ID)
		if err != nil {
			return nil, err
		}
		if spent {
			return nil, r.refuse(ctx, access.Stranger(origin), signedstate.ErrInvalid)
		}
		return r, nil
	}
	unmatched := &Return{service: s, provider: p}
	return nil, unmatched.refuse(ctx, access.Stranger(origin), signedstate.ErrInvalid)
}

// Linking reports whether the attempt is to link, not to sign in.
func (r *Return) Linking() bool { return r.attempt.LinkingSession != "" }

// Next returns the checked address that the attempt was given, or "".
func (r *Return) Next() string { return r.attempt.Next }

func (r *Return) refuse(ctx context.Context, by access.Actor, refusal *fault.Error) error {
	event := audit.Event{Action: audit.Login, By: by, User: by.User, Details: audit.Details{"provider": r.provider.ID}}
	if r.Linking() {
		event.Action = audit.ProviderLink
	}
	return r.service.audit.Refuse(ctx, event, refusal)
}

// identify asks the provider who has come back. It calls out, so it must not run inside a write.
func (r *Return) identify(ctx context.Context, by access.Actor) (profile, error) {
	counters, p := r.service.counters, r.provider
	wait := counters.Wait(ctx, failuresPerAddress, by.Network())
	if wait == 0 {
		wait = counters.Take(ctx, returnsPerAddress, by.Network())
	}
	if wait > 0 {
		return profile{}, fault.TooMany(wait)
	}
	found, err := r.redeem(ctx)
	if err == nil {
		return found, nil
	}
	if errors.Is(err, errDown) {
		return profile{}, p.unavailable(err)
	}
	counters.Take(context.WithoutCancel(ctx), failuresPerAddress, by.Network())
	slog.WarnContext(ctx, "a provider's answer was refused", "provider", p.ID, "error", err)
	refusal := fault.New(fault.Unauthenticated, "provider_refused", p.Name+" did not confirm who you are; start again")
	if r.Linking() {
		// A signed-in client takes 401 to mean that its session is over.
		refusal.Kind = fault.Invalid
	}
	return profile{}, r.refuse(ctx, by, refusal)
}

func (r *Return) redeem(ctx context.Context) (profile, error) {
	switch c := r.callback; {
	case c.Issuer != "" && c.Issuer != r.provider.responseIssuer():
		return profile{}, errors.New("the iss parameter names another issuer")
	case c.Error != "" || c.Code == "":
		return profile{}, callbackError(c.Error)
	case len(c.Code) > maxCodeBytes:
		return profile{}, errors.New("the code is too long")
	}
	found, err := r.provider.identify(ctx, r.callback.Code, r.attempt.Secrets)
	if s := found.subject; err == nil && (s == "" || len(s) > maxSubjectBytes || strings.ContainsFunc(s, unstorable)) {
		err = errors.New("the subject is missing or malformed")
	}
	return found, err
}

// unstorable also covers the replacement character, behind which two subjects could look the same.
func unstorable(r rune) bool { return unicode.IsControl(r) || r == utf8.RuneError }

// label is how the account is shown to its user.
func (p profile) label() string { return tidy(cmp.Or(p.email, p.username, p.fullname)) }

// tidy makes a provider's text fit to store, since its user cannot be asked to correct it.
func tidy(text string) string {
	return strings.TrimSpace(normalize.Printable(text, normalize.MaxLength))
}
