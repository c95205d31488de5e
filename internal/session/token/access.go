// Package token makes and reads access JWTs, refresh tokens and service proofs.
// Whether the session behind a token still lives is not decided here.
package token

import (
	"errors"
	"strings"
	"sync/atomic"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/config/role"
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

func init() {
	// Services compare aud with a string.
	jwt.MarshalSingleStringAsArray = false
}

// Claims is what an access token says.
type Claims struct {
	UserID     int64    `json:"id"`
	Username   string   `json:"username"`
	Email      string   `json:"email"`
	Role       string   `json:"role"`
	FirmID     store.ID `json:"firm_id"`
	Department string   `json:"department"`
	SessionID  string   `json:"sid"`
	Version    int64    `json:"ver"`
	Methods    []string `json:"amr"`
	jwt.RegisteredClaims
}

// Issuer signs and verifies access tokens.
type Issuer struct {
	settings config.Tokens
	roles    role.Set
	keys     *keyring.Set
	db       *store.DB
	method   jwt.SigningMethod
	parser   *jwt.Parser
	pairs    atomic.Pointer[keyPairs]
}

// NewIssuer returns an issuer that can sign once Start has run.
func NewIssuer(cfg *config.Config, set *keyring.Set, db *store.DB) *Issuer {
	issuer := &Issuer{
		settings: cfg.Tokens, roles: cfg.Roles, keys: set, db: db,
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
	user, issued := &session.User, terms.From.Std().Truncate(time.Second)
	expires = min(store.TimeOf(issued.Add(terms.Lifetime)), session.ExpiresAt+999) / 1000 * 1000
	claims := &Claims{
		UserID: int64(user.ID), Username: user.Username, Email: user.Email, Role: i.roles.Of(user.Role).Name,
		FirmID: user.FirmID, Department: user.Department,
		SessionID: session.ID, Version: user.ClaimsVersion, Methods: strings.Fields(session.Methods),
		RegisteredClaims: jwt.RegisteredClaims{
			Subject: user.ID.String(), Issuer: i.settings.Issuer, ID: terms.ID,
			IssuedAt: jwt.NewNumericDate(issued), ExpiresAt: jwt.NewNumericDate(expires.Std()),
		},
	}
	if i.settings.Audience != "" {
		claims.Audience = jwt.ClaimStrings{i.settings.Audience}
	}
	unsigned := jwt.NewWithClaims(i.method, claims)
	var key any
	if i.Shared() {
		secret := i.keys.Current(config.AccessSecret)
		unsigned.Header["kid"], key = secret.ID, secret.Secret
	} else {
		pair := i.pairs.Load().all[0]
		unsigned.Header["kid"], key = pair.id, pair.private
	}
	text, err = unsigned.SignedString(key)
	return text, expires, err
}

// Parse returns the claims of a token that Keyturn signed. The caller must check the expiry.
func (i *Issuer) Parse(text string, now store.Time) (*Claims, error) {
	claims := &Claims{}
	// The decoder skips line breaks, which would give one token endless spellings.
	if _, err := i.parser.ParseWithClaims(text, claims, i.verificationKey); err != nil || strings.ContainsAny(text, "\r\n") {
		return nil, ErrInvalid
	}
	future := func(date *jwt.NumericDate) bool { return date != nil && date.After(now.Std().Add(clockLeeway)) }
	if claims.ExpiresAt == nil || future(claims.IssuedAt) || future(claims.NotBefore) || !opaque.IsID(claims.SessionID) ||
		claims.Issuer != i.settings.Issuer || strings.Join(claims.Audience, " ") != i.settings.Audience {
		return nil, ErrInvalid
	}
	return claims, nil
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
