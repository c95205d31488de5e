package services

import (
	"crypto/hmac"
	"crypto/sha256"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/test/harness"
)

type JSON = harness.JSON

func signed(t *testing.T, method jwt.SigningMethod, key, keyID any, claims jwt.MapClaims) string {
	t.Helper()
	token := jwt.NewWithClaims(method, claims)
	if keyID != nil {
		token.Header["kid"] = keyID
	}
	text, err := token.SignedString(key)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// resigned returns a real token with changed claims; nil removes one.
func resigned(t *testing.T, token string, method jwt.SigningMethod, key any, changes jwt.MapClaims) string {
	t.Helper()
	header, claims := harness.DecodeJWT(t, token)
	return signed(t, method, key, header.Get("kid"), changed(claims.Get("").(JSON), changes))
}

func changed(claims, changes jwt.MapClaims) jwt.MapClaims {
	for name, value := range changes {
		if claims[name] = value; value == nil {
			delete(claims, name)
		}
	}
	return claims
}

// proof follows docs/reference/revocation-feed.md, and shares no code with either side.
func proof(t *testing.T, secret string, changes jwt.MapClaims) string {
	t.Helper()
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte("keyturn service proof"))
	now := time.Now().Unix()
	claims := jwt.MapClaims{"aud": "keyturn-service", "iat": now, "exp": now + 60}
	return signed(t, jwt.SigningMethodHS256, mac.Sum(nil), nil, changed(claims, changes))
}

func asService(t *testing.T, s *harness.Server) *harness.Client {
	t.Helper()
	return s.Bearer(proof(t, s.Key("ACCESS_TOKEN_SECRET"), nil))
}

func makeKey(owner *harness.User, scopes ...string) (key string, id int64) {
	made := owner.Post("api-keys", JSON{"name": "script", "scopes": scopes}).Want(201)
	return made.Str("key"), made.Int("apiKey.id")
}
