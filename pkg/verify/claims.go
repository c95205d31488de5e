package verify

import (
	"context"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// Claims describes a caller: a signed-in user, or the owner of an API key.
type Claims struct {
	UserID     int64
	Username   string
	Email      string // empty when the user has none
	Role       string
	Department string
	FirmID     int64 // 0 for a super admin, who has no firm

	SessionID string    // empty for an API key
	Methods   []string  // how the user signed in: the amr claim
	ExpiresAt time.Time // of the token or key; zero for a key that never expires

	APIKey bool     // whether the caller sent an API key
	Scopes []string // the key's scopes

	Permissions  []string       // those of the role in this firm
	FirmRole     string         // the name of a firm's own role; Role is then its level's built-in one
	Impersonator *Impersonator  // the act claim; nil unless an admin is acting as the user
	Custom       map[string]any // the claims of TOKEN_CLAIMS, as encoding/json reads them; nil without any
}

// An Impersonator is the admin who opened a session as another user.
type Impersonator struct {
	UserID   int64  `json:"id"`
	Username string `json:"username"`
}

// FromContext returns the caller that the middleware admitted. It reports
// false for an anonymous caller under [Verifier.Optional].
func FromContext(ctx context.Context) (*Claims, bool) {
	found, _ := ctx.Value(signInKey{}).(*signIn)
	if found == nil || found.claims == nil {
		return nil, false
	}
	return found.claims, true
}

// payload is the JSON of an access token, and of an introspection answer.
type payload struct {
	UserID     int64            `json:"id"`
	Username   string           `json:"username"`
	Email      string           `json:"email"`
	Role       string           `json:"role"`
	Department string           `json:"department"`
	FirmID     int64            `json:"firm_id"`
	SessionID  string           `json:"sid"`
	Version    int64            `json:"ver"`
	Methods    []string         `json:"amr"`
	Issuer     string           `json:"iss"`
	Audience   jwt.ClaimStrings `json:"aud"`
	Expiry     int64            `json:"exp"`
	NotBefore  *jwt.NumericDate `json:"nbf"`

	Permissions  []string      `json:"permissions"`
	FirmRole     string        `json:"firm_role"`
	Impersonator *Impersonator `json:"act"`
}

func (p *payload) claims() *Claims {
	claims := &Claims{
		UserID: p.UserID, Username: p.Username, Email: p.Email,
		Role: p.Role, Department: p.Department, FirmID: p.FirmID,
		SessionID: p.SessionID, Methods: p.Methods,
		Permissions: p.Permissions, FirmRole: p.FirmRole, Impersonator: p.Impersonator,
	}
	if p.Expiry != 0 {
		claims.ExpiresAt = time.Unix(p.Expiry, 0)
	}
	return claims
}

func (p *payload) GetExpirationTime() (*jwt.NumericDate, error) {
	if p.Expiry == 0 {
		return nil, nil
	}
	return &jwt.NumericDate{Time: time.Unix(p.Expiry, 0)}, nil
}

// GetIssuedAt hides iat: Keyturn's clock may run ahead of this one, and the
// parser's leeway for that would extend every expiry too.
func (p *payload) GetIssuedAt() (*jwt.NumericDate, error) { return nil, nil }

func (p *payload) GetNotBefore() (*jwt.NumericDate, error) { return p.NotBefore, nil }
func (p *payload) GetIssuer() (string, error)              { return p.Issuer, nil }
func (p *payload) GetSubject() (string, error)             { return "", nil }
func (p *payload) GetAudience() (jwt.ClaimStrings, error)  { return p.Audience, nil }
