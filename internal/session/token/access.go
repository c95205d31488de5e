// Package token makes and reads access JWTs, refresh tokens and service proofs.
// Whether the session behind a token still lives is not decided here.
package token

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/internal/directory/claims"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

// The ways in which a token itself can be no good.
var (
	ErrInvalid = fault.New(fault.Unauthenticated, "invalid_token", "The token is not valid")
	ErrExpired = fault.New(fault.Unauthenticated, "token_expired", "The access token has expired")
)

// clockLeeway is how far ahead another machine's clock may be. It never extends a token's life.
const clockLeeway = 30 * time.Second

// Issuer signs and verifies access tokens.
type Issuer struct {
	settings config.Tokens
	cfg      *config.Config
	keys     *keyring.Set
	db       *store.DB
	method   jwt.SigningMethod
	parser   *jwt.Parser
	pairs    atomic.Pointer[keyPairs]
	// oversized is the first user whose token did not fit in a cookie.
	oversized atomic.Int64
}

// NewIssuer returns an issuer that can sign once Start has run.
func NewIssuer(cfg *config.Config, set *keyring.Set, db *store.DB) *Issuer {
	issuer := &Issuer{
		settings: cfg.Tokens, cfg: cfg, keys: set, db: db,
		method: jwt.GetSigningMethod(cfg.Tokens.Algorithm),
		// Parse checks the claims itself, since logout must be able to read an expired token.
		parser: jwt.NewParser(jwt.WithValidMethods([]string{cfg.Tokens.Algorithm}), jwt.WithStrictDecoding(), jwt.WithoutClaimsValidation()),
	}
	issuer.pairs.Store(&keyPairs{})
	return issuer
}

// Shared reports whether tokens are signed with the shared secret rather than a private key.
func (i *Issuer) Shared() bool { return i.method == jwt.SigningMethodHS256 }

// Terms sets one access token apart from the others of its session.
type Terms struct {
	ID       string
	From     store.Time
	Lifetime time.Duration
}

// Issue signs a token for a session. It does not outlive the session.
func (i *Issuer) Issue(session *sessiondb.WithUser, terms Terms) (text string, expires store.Time, err error) {
	issued := terms.From.Std().Truncate(time.Second)
	expires = min(store.TimeOf(issued.Add(terms.Lifetime)), session.ExpiresAt+999) / 1000 * 1000
	says := claims.OfSession(i.cfg, session)
	says.ID, says.IssuedAt, says.ExpiresAt = terms.ID, jwt.NewNumericDate(issued), jwt.NewNumericDate(expires.Std())
	unsigned := jwt.NewWithClaims(i.method, says.Whole())
	var key any
	if i.Shared() {
		secret := i.keys.Current(config.AccessSecret)
		unsigned.Header["kid"], key = secret.ID, secret.Secret
	} else {
		pair := i.pairs.Load().all[0]
		unsigned.Header["kid"], key = pair.id, pair.private
	}
	text, err = unsigned.SignedString(key)
	// Edits are checked, so only a change of the settings leads here.
	if size := len(i.cfg.Cookies.AccessName) + len(text); size > claims.MaxCookieBytes && i.oversized.CompareAndSwap(0, int64(session.UserID)) {
		slog.Warn(i.Warning())
	}
	return text, expires, err
}

// Warning tells of a token that this process has issued and no browser will store, or is empty.
func (i *Issuer) Warning() string {
	id := i.oversized.Load()
	if id == 0 {
		return ""
	}
	return fmt.Sprintf("the access cookie of user %d, and perhaps of others, is longer than the %d bytes that browsers store; "+
		"shorten TOKEN_CLAIMS, the metadata that it copies, or the role's permissions", id, claims.MaxCookieBytes)
}

// Parse returns the claims of a token that Keyturn signed. The caller must check the expiry.
func (i *Issuer) Parse(text string, now store.Time) (*claims.Claims, error) {
	says := &claims.Claims{}
	// The decoder skips line breaks, which would give one token endless spellings.
	if _, err := i.parser.ParseWithClaims(text, says, i.verificationKey); err != nil || strings.ContainsAny(text, "\r\n") {
		return nil, ErrInvalid
	}
	future := func(date *jwt.NumericDate) bool { return date != nil && date.After(now.Std().Add(clockLeeway)) }
	if says.ExpiresAt == nil || future(says.IssuedAt) || future(says.NotBefore) || !opaque.IsID(says.SessionID) ||
		says.Issuer != i.settings.Issuer || strings.Join(says.Audience, " ") != i.settings.Audience {
		return nil, ErrInvalid
	}
	return says, nil
}

func (i *Issuer) verificationKey(unverified *jwt.Token) (any, error) {
	id, _ := unverified.Header["kid"].(string)
	if i.Shared() {
		if key := i.keys.Find(config.AccessSecret, id); key != nil {
			return key.Secret, nil
		}
		return i.keys.Current(config.AccessSecret).Secret, nil
	}
	for _, pair := range i.pairs.Load().all {
		if pair.id == id {
			return pair.private.Public(), nil
		}
	}
	return nil, errors.New("unknown key")
}

// KeysVersion changes whenever a token that verified before might no longer.
func (i *Issuer) KeysVersion() uint64 { return i.keys.Version() + i.pairs.Load().version }
