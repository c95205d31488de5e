package hash

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
	"encoding/hex"
	"fmt"
	"math/bits"
	"regexp"
	"strings"

	"golang.org/x/crypto/scrypt"
	"golang.org/x/text/unicode/norm"
)

type scryptCosts struct{ logN, r, p int64 }

func (c scryptCosts) check() error {
	inRange := c.logN >= 1 && c.logN <= 20 && c.r >= 1 && c.r <= 64 && c.p >= 1 && c.p <= 16
	if !inRange || c.memory() > maxMemory || c.memory()*c.p > 4*maxMemory {
		return costly("scrypt may use 128 MiB at once and 512 MiB in all")
	}
	return nil
}

func (c scryptCosts) memory() int64 { return 128 * c.r << c.logN }

func (c scryptCosts) derive(password string, salt []byte, length int) ([]byte, error) {
	key, err := scrypt.Key([]byte(password), salt, 1<<c.logN, int(c.r), int(c.p), length)
	if err != nil {
		return nil, fmt.Errorf("scrypt: %w", err)
	}
	return key, nil
}

type scryptHash struct {
	scryptCosts
	salt, key []byte
}

// parseScrypt reads the form of passlib and Authelia: $scrypt$ln=LOG_N,r=R,p=P$SALT$KEY.
func parseScrypt(stored string) (verifier, error) {
	parts := strings.Split(stored, "$")
	if len(parts) != 5 {
		return nil, damaged("scrypt needs costs, a salt and a key")
	}
	p, err := parseParams(parts[2], "ln", "r", "p")
	if err != nil {
		return nil, err
	}
	var h scryptHash
	if err := p.numbers(map[string]*int64{"ln": &h.logN, "r": &h.r, "p": &h.p}); err != nil {
		return nil, err
	}
	if h.salt, h.key, err = decodeSaltAndKey(parts[3], parts[4]); err != nil {
		return nil, err
	}
	return h, h.check()
}

// parseDjangoScrypt reads scrypt$N$SALT$R$P$KEY, whose salt is plain text.
func parseDjangoScrypt(stored string) (verifier, error) {
	parts := strings.Split(stored, "$")
	if len(parts) != 6 || parts[2] == "" {
		return nil, damaged("scrypt needs costs, a salt and a key")
	}
	key, err := decodeKey(parts[5])
	if err != nil {
		return nil, err
	}
	return newScrypt(params{"n": parts[1], "r": parts[3], "p": parts[4]}, []byte(parts[2]), key)
}

// parseWerkzeugScrypt reads scrypt:N:R:P$SALT$KEY.
func parseWerkzeugScrypt(stored string) (verifier, error) {
	arguments, salt, key, err := splitWerkzeug(stored, 3)
	if err != nil {
		return nil, err
	}
	return newScrypt(params{"n": arguments[0], "r": arguments[1], "p": arguments[2]}, salt, key)
}

func newScrypt(p params, salt, key []byte) (verifier, error) {
	h := scryptHash{salt: salt, key: key}
	var n int64
	if err := p.numbers(map[string]*int64{"n": &n, "r": &h.r, "p": &h.p}); err != nil {
		return nil, err
	}
	if bits.OnesCount64(uint64(n)) != 1 {
		return nil, damaged("scrypt's N is not a power of two")
	}
	h.logN = int64(bits.TrailingZeros64(uint64(n)))
	return h, h.check()
}

func (h scryptHash) matches(password string) (bool, error) {
	key, err := h.derive(password, h.salt, len(h.key))
	return subtle.ConstantTimeCompare(key, h.key) == 1, err
}

// Better Auth writes SALT:KEY in hex, at fixed costs. No other scheme has that shape.
var betterAuthForm = regexp.MustCompile(`^[0-9a-f]{32}:[0-9a-f]{128}$`)

type betterAuthHash struct{ scryptHash }

func parseBetterAuth(stored string) (verifier, error) {
	salt, keyText, _ := strings.Cut(stored, ":")
	key, err := hex.DecodeString(keyText)
	if err != nil {
		return nil, damaged("the key is not hexadecimal")
	}
	// The salt is the hex text itself, not the bytes that it spells.
	return betterAuthHash{scryptHash{scryptCosts{logN: 14, r: 16, p: 1}, []byte(salt), key}}, nil
}

func (h betterAuthHash) matches(password string) (bool, error) {
	return h.scryptHash.matches(norm.NFKC.String(password))
}

// A firebaseHash is the project's signer key, encrypted under scrypt's output.
type firebaseHash struct {
	scryptCosts
	salt, signerKey, sealed []byte
}

// parseFirebase reads the form that Supabase gave to Firebase's hashes:
// $fbscrypt$v=1,n=MEM_COST,r=ROUNDS,p=1,ss=SEPARATOR,sk=SIGNER_KEY$SALT$HASH.
func parseFirebase(stored string) (verifier, error) {
	parts := strings.Split(stored, "$")
	if len(parts) != 5 {
		return nil, damaged("Firebase scrypt needs parameters, a salt and a hash")
	}
	p, err := parseParams(parts[2], "v", "n", "r", "p", "ss", "sk")
	if err != nil {
		return nil, err
	}
	if p["v"] != "1" {
		return nil, fmt.Errorf("%w: only version 1 of Firebase scrypt is read", ErrUnknownScheme)
	}
	var h firebaseHash
	if err := p.numbers(map[string]*int64{"n": &h.logN, "r": &h.r, "p": &h.p}); err != nil {
		return nil, err
	}
	if err := h.check(); err != nil {
		return nil, err
	}
	if h.salt, h.sealed, err = decodeSaltAndKey(parts[3], parts[4]); err != nil {
		return nil, err
	}
	separator, err := decodeBase64(p["ss"])
	if err != nil {
		return nil, damaged("the salt separator is not base64")
	}
	h.salt = append(h.salt, separator...)
	if h.signerKey, err = decodeBase64(p["sk"]); err != nil || len(h.signerKey) != len(h.sealed) {
		return nil, damaged("the signer key is not base64 of the hash's length")
	}
	return h, nil
}

func (h firebaseHash) matches(password string) (bool, error) {
	key, err := h.derive(password, h.salt, 32)
	if err != nil {
		return false, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return false, fmt.Errorf("firebase scrypt: %w", err)
	}
	sealed := make([]byte, len(h.signerKey))
	cipher.NewCTR(block, make([]byte, aes.BlockSize)).XORKeyStream(sealed, h.signerKey)
	return subtle.ConstantTimeCompare(sealed, h.sealed) == 1, nil
}
