// Package hash makes and checks password hashes. A stored hash is one string
// that names its scheme and costs, so that hashes brought from other systems
// live beside Keyturn's own until their owners next sign in.
//
// Nothing here queues: callers bound how many hashes run at once.
package hash

import (
	"errors"
	"fmt"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// No error of this package quotes a hash or a password.
var (
	ErrTooLong       = errors.New("bcrypt takes passwords of at most 72 bytes")
	ErrUnknownScheme = errors.New("unknown password hash scheme")
	ErrDamaged       = errors.New("damaged password hash")
	ErrCost          = errors.New("password hash cost is out of bounds")
)

const (
	maxStoredLength = 1024
	maxMemory       = 128 << 20
)

// Scheme says how new hashes are made.
type Scheme struct {
	Name       string // "argon2id" or "bcrypt"
	BcryptCost int
}

// Make hashes the NFC form of a password. Under bcrypt it returns ErrTooLong
// rather than ignore the end of a long password.
func (s Scheme) Make(password string) (string, error) {
	switch s.Name {
	case "argon2id":
		return Argon2idWithSalt(password, randomBytes(argon2SaltLength)), nil
	case "bcrypt":
		return makeBcrypt(norm.NFC.String(password), s.BcryptCost)
	}
	return "", ErrUnknownScheme
}

// Decoy returns a hash of no known password that costs as much to check as
// one from Make, and nothing to make.
func (s Scheme) Decoy() string {
	if s.Name == "bcrypt" {
		return decoyBcrypt(s.BcryptCost)
	}
	return formatArgon2id(randomBytes(argon2SaltLength), randomBytes(argon2KeyLength))
}

// Outdated reports whether stored has another scheme or other costs than s.
func (s Scheme) Outdated(stored string) bool {
	parsed, err := parse(stored)
	if err != nil {
		return true
	}
	switch h := parsed.(type) {
	case argon2Hash:
		return s.Name != "argon2id" || h.argon2Costs != ownArgon2
	case bcryptHash:
		return s.Name != "bcrypt" || h.cost != s.BcryptCost
	}
	return true
}

// Verify reports whether password is the one behind stored. An error means
// that stored cannot be checked at all. A password that is not in NFC may take
// two hashes: between them it calls beforeSecond, unless that is nil.
func Verify(stored, password string, beforeSecond func()) (bool, error) {
	h, err := parse(stored)
	if err != nil {
		return false, err
	}
	composed := norm.NFC.String(password)
	ok, err := h.matches(composed)
	if ok || err != nil || composed == password {
		return ok, err
	}
	if beforeSecond != nil {
		beforeSecond()
	}
	// Other systems hash the password as it was typed.
	return h.matches(password)
}

// Check returns the error that Verify would, without doing the work.
func Check(stored string) error {
	_, err := parse(stored)
	return err
}

// Memory is about how many bytes Verify holds at once; 0 if Check fails.
func Memory(stored string) int64 {
	h, err := parse(stored)
	if err != nil {
		return 0
	}
	return h.memory()
}

// A verifier is a parsed hash whose costs are within bounds.
type verifier interface {
	matches(password string) (bool, error)
	memory() int64
}

func parse(stored string) (verifier, error) {
	has := func(prefix string) bool { return strings.HasPrefix(stored, prefix) }
	switch {
	case len(stored) > maxStoredLength:
		return nil, damaged("it is too long")
	case has("$argon2"):
		return parseArgon2(stored)
	case has("argon2$argon2"): // Django's wrapping
		return parseArgon2(strings.TrimPrefix(stored, "argon2"))
	case has("$2"), has(wholeMark + "$2"):
		return parseBcrypt(stored)
	case has("bcrypt$"): // Django's wrapping
		return labelled(parseStandardBcrypt(strings.TrimPrefix(stored, "bcrypt$")))
	case has("bcrypt_sha256$"):
		return parseDjangoBcryptSHA256(stored)
	case has("$bcrypt-sha256$"):
		return parsePasslibBcryptSHA256(stored)
	case has("$wp$"):
		return parseWordPressBcrypt(stored)
	case has("$P$"), has("$H$"):
		return parsePhpass(stored)
	case has("$1$"), has("$apr1$"), has("$5$"), has("$6$"):
		return parseCrypt(stored)
	case has("{"):
		return parseLabelled(stored)
	case has("$pbkdf2"):
		return parsePBKDF2(stored)
	case has("pbkdf2_"):
		return parseDjangoPBKDF2(stored)
	case has("pbkdf2:"):
		return parseWerkzeugPBKDF2(stored)
	case has("$scrypt$"):
		return parseScrypt(stored)
	case has("scrypt$"):
		return parseDjangoScrypt(stored)
	case has("scrypt:"):
		return parseWerkzeugScrypt(stored)
	case has("$fbscrypt$"):
		return parseFirebase(stored)
	case betterAuthForm.MatchString(stored):
		return parseBetterAuth(stored)
	}
	return nil, ErrUnknownScheme
}

func damaged(why string) error { return fmt.Errorf("%w: %s", ErrDamaged, why) }

func costly(rule string) error { return fmt.Errorf("%w: %s", ErrCost, rule) }
