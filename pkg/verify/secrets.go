package verify

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// secrets holds the HS256 keys in the form that the parser takes.
type secrets struct {
	byID map[string]any
	all  jwt.VerificationKeySet
}

func newSecrets(values []string) secrets {
	s := secrets{byID: map[string]any{}}
	for _, value := range values {
		s.byID[keyID(value)] = []byte(value)
		s.all.Keys = append(s.all.Keys, []byte(value))
	}
	return s
}

// find treats the id as a hint that saves trying each secret in turn.
func (s secrets) find(id string) any {
	if key, ok := s.byID[id]; ok {
		return key
	}
	return s.all
}

func keyID(secret string) string {
	return hex.EncodeToString(derive(secret, "keyturn key id")[:8])
}

// serviceProof shows Keyturn that this service holds the secret. Its key is
// derived, so a proof can never pass for an access token, nor the reverse.
func serviceProof(secret string, now time.Time) (string, error) {
	return jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims{
		"aud": "keyturn-service",
		"iat": now.Unix(),
		"exp": now.Add(time.Minute).Unix(),
	}).SignedString(derive(secret, "keyturn service proof"))
}

func derive(secret, purpose string) []byte {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte(purpose))
	return mac.Sum(nil)
}
