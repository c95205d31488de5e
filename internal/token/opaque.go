// Package token makes and reads tokens: access JWTs, refresh tokens and random opaque ones.
// Whether the session behind a token still lives is not decided here.
package token

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
)

var encoding = base64.RawURLEncoding.Strict()

func random(bytes int) string {
	raw := make([]byte, bytes)
	rand.Read(raw)
	return encoding.EncodeToString(raw)
}

// NewID returns 128 random bits as 22 characters.
func NewID() string { return random(16) }

// NewOpaque returns a random token and the hash under which to store it.
func NewOpaque(prefix string) (token, hash string) {
	token = prefix + random(32)
	return token, Hash(token)
}

// Hash returns what is stored of an opaque token. A fast hash is enough for 256 random bits.
func Hash(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}
