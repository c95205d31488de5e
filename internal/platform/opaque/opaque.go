// Package opaque makes random ids and tokens that say nothing, and the hashes under which tokens are
// stored. It stores none, and signs nothing.
package opaque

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

// New returns a random token and the hash under which to store it.
func New(prefix string) (token, hash string) {
	token = prefix + random(32)
	return token, Hash(token)
}

// Hash returns what is stored of an opaque token. A fast hash is enough for 256 random bits.
func Hash(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

// IsID reports whether text could have come from NewID.
func IsID(text string) bool {
	raw, err := encoding.DecodeString(text)
	return err == nil && len(raw) == 16 && len(text) == encoding.EncodedLen(16)
}
