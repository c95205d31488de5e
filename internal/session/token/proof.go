package token

import (
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
)

const proofLifetime = time.Minute

// IsServiceProof reports whether text shows that its sender holds the shared secret. A proof is
// signed under a key derived from the secret, so that no access token can pass for one.
func (i *Issuer) IsServiceProof(text string, now store.Time) bool {
	parser := jwt.NewParser(
		jwt.WithValidMethods([]string{"HS256"}), jwt.WithAudience("keyturn-service"), jwt.WithStrictDecoding(),
		jwt.WithExpirationRequired(), jwt.WithIssuedAt(), jwt.WithLeeway(clockLeeway), jwt.WithTimeFunc(now.Std))
	for key := range i.keys.Accepted(config.AccessSecret) {
		var claims jwt.RegisteredClaims
		derived := func(*jwt.Token) (any, error) { return key.MAC([]byte("keyturn service proof")), nil }
		if _, err := parser.ParseWithClaims(text, &claims, derived); err == nil {
			return claims.IssuedAt != nil && claims.ExpiresAt.Sub(claims.IssuedAt.Time) <= proofLifetime
		}
	}
	return false
}
