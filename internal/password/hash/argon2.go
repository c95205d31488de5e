package hash

import (
	"crypto/rand"
	"crypto/subtle"
	"fmt"
	"strings"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

const (
	maxArgon2Work  = 2 << 20 // KiB times passes: about two seconds
	maxArgon2Lanes = 16
	// Each pass starts goroutines, which costs time however small the memory.
	maxArgon2Passes = 256

	argon2SaltLength = 16
	argon2KeyLength  = 32
)

type argon2Costs struct {
	variant            string
	kib, passes, lanes int64
}

var ownArgon2 = argon2Costs{variant: "argon2id", kib: 19 << 10, passes: 2, lanes: 1}

type argon2Hash struct {
	argon2Costs
	salt, key []byte
}

// Argon2idWithSalt hashes the NFC form of secret at Keyturn's own costs.
// Secrets that share a salt can all be checked for the price of one hash.
func Argon2idWithSalt(secret string, salt []byte) string {
	return formatArgon2id(salt, ownArgon2.derive(norm.NFC.String(secret), salt, argon2KeyLength))
}

func formatArgon2id(salt, key []byte) string {
	c := ownArgon2
	return fmt.Sprintf("$%s$v=19$m=%d,t=%d,p=%d$%s$%s",
		c.variant, c.kib, c.passes, c.lanes, encodeBase64(salt), encodeBase64(key))
}

// Salt returns the salt of an Argon2 hash.
func Salt(stored string) ([]byte, error) {
	h, err := parseArgon2(stored)
	return h.salt, err
}

func randomBytes(length int) []byte {
	b := make([]byte, length)
	_, _ = rand.Read(b) // documented never to fail
	return b
}

// parseArgon2 reads $argon2id$v=19$m=KIB,t=PASSES,p=LANES$SALT$KEY.
func parseArgon2(stored string) (h argon2Hash, err error) {
	parts := strings.Split(stored, "$")
	if len(parts) != 6 || parts[0] != "" {
		return h, damaged("Argon2 needs a version, costs, a salt and a key")
	}
	h.variant = parts[1]
	if (h.variant != "argon2id" && h.variant != "argon2i") || parts[2] != "v=19" {
		return h, fmt.Errorf("%w: of Argon2, only argon2id and argon2i at version 19 are read", ErrUnknownScheme)
	}
	p, err := parseParams(parts[3], "m", "t", "p")
	if err != nil {
		return h, err
	}
	if err := p.numbers(map[string]*int64{"m": &h.kib, "t": &h.passes, "p": &h.lanes}); err != nil {
		return h, err
	}
	switch {
	case h.lanes < 1 || h.lanes > maxArgon2Lanes:
		return h, costly("Argon2 may use 1 to 16 lanes")
	case h.kib < 8*h.lanes || h.memory() > maxMemory:
		return h, costly("Argon2 may use from 8 KiB a lane to 128 MiB")
	case h.passes < 1 || h.passes > maxArgon2Passes || h.kib*h.passes > maxArgon2Work:
		return h, costly("Argon2 may make 1 to 256 passes, over at most 2 GiB in all")
	}
	h.salt, h.key, err = decodeSaltAndKey(parts[4], parts[5])
	return h, err
}

func (c argon2Costs) derive(password string, salt []byte, length int) []byte {
	derive := argon2.IDKey
	if c.variant == "argon2i" {
		derive = argon2.Key
	}
	return derive([]byte(password), salt, uint32(c.passes), uint32(c.kib), uint8(c.lanes), uint32(length))
}

func (c argon2Costs) memory() int64 { return c.kib << 10 }

func (h argon2Hash) matches(password string) (bool, error) {
	return subtle.ConstantTimeCompare(h.derive(password, h.salt, len(h.key)), h.key) == 1, nil
}
