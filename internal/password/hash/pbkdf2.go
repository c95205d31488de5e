package hash

import (
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"fmt"
	"hash"
	"strings"
)

// maxPBKDF2Work bounds iterations times output blocks: a few seconds.
const maxPBKDF2Work = 5_000_000

var pbkdf2Digests = map[string]func() hash.Hash{
	"sha1": sha1.New, "sha224": sha256.New224, "sha256": sha256.New, "sha384": sha512.New384, "sha512": sha512.New,
}

type pbkdf2Hash struct {
	digest     func() hash.Hash
	iterations int64
	salt, key  []byte
}

// parsePBKDF2 reads $pbkdf2-DIGEST$i=ITERATIONS[,l=LENGTH]$SALT$KEY. Passlib and
// Authelia write the bare number of iterations, and no digest for SHA-1.
func parsePBKDF2(stored string) (verifier, error) {
	parts := strings.Split(stored, "$")
	if len(parts) != 5 {
		return nil, damaged("PBKDF2 needs iterations, a salt and a key")
	}
	name, costs := parts[1], parts[2]
	if name == "pbkdf2" {
		name = "pbkdf2-sha1"
	}
	if !strings.Contains(costs, "=") {
		costs = "i=" + costs
	}
	p, err := parseParams(costs, "i", "l")
	if err != nil {
		return nil, err
	}
	salt, key, err := decodeSaltAndKey(parts[3], parts[4])
	if err != nil {
		return nil, err
	}
	return newPBKDF2(strings.TrimPrefix(name, "pbkdf2-"), p, salt, key)
}

// parseDjangoPBKDF2 reads pbkdf2_DIGEST$ITERATIONS$SALT$KEY, whose salt is plain text.
func parseDjangoPBKDF2(stored string) (verifier, error) {
	parts := strings.Split(stored, "$")
	if len(parts) != 4 || parts[2] == "" {
		return nil, damaged("PBKDF2 needs iterations, a salt and a key")
	}
	key, err := decodeKey(parts[3])
	if err != nil {
		return nil, err
	}
	return newPBKDF2(strings.TrimPrefix(parts[0], "pbkdf2_"), params{"i": parts[1]}, []byte(parts[2]), key)
}

// parseWerkzeugPBKDF2 reads pbkdf2:DIGEST:ITERATIONS$SALT$KEY.
func parseWerkzeugPBKDF2(stored string) (verifier, error) {
	arguments, salt, key, err := splitWerkzeug(stored, 2)
	if err != nil {
		return nil, err
	}
	return newPBKDF2(arguments[0], params{"i": arguments[1]}, salt, key)
}

func newPBKDF2(digest string, p params, salt, key []byte) (verifier, error) {
	h := pbkdf2Hash{digest: pbkdf2Digests[digest], salt: salt, key: key}
	if h.digest == nil {
		return nil, fmt.Errorf("%w: PBKDF2 is read with SHA-1, SHA-224, SHA-256, SHA-384 or SHA-512", ErrUnknownScheme)
	}
	if err := p.numbers(map[string]*int64{"i": &h.iterations}); err != nil {
		return nil, err
	}
	size := h.digest().Size()
	blocks := int64((len(key) + size - 1) / size)
	if h.iterations < 1 || h.iterations*blocks > maxPBKDF2Work {
		return nil, costly("PBKDF2 may make 1 to 5,000,000 iterations over all blocks of its key")
	}
	return h, nil
}

func (h pbkdf2Hash) memory() int64 { return 2 << 10 }

func (h pbkdf2Hash) matches(password string) (bool, error) {
	key, err := pbkdf2.Key(h.digest, password, h.salt, int(h.iterations), len(h.key))
	if err != nil {
		return false, fmt.Errorf("pbkdf2: %w", err)
	}
	return subtle.ConstantTimeCompare(key, h.key) == 1, nil
}
