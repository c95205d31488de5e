package hash

import (
	"crypto/sha1"
	"crypto/subtle"
	"strings"
)

// A labelledHash is a hash behind another system's label. Its own type makes
// it outdated even when the hash inside has Keyturn's scheme and costs.
type labelledHash struct{ verifier }

func labelled(inner verifier, err error) (verifier, error) { return labelledHash{inner}, err }

// parseLabelled reads {LABEL}HASH as Apache, OpenLDAP, Authelia and Spring
// write it. They differ in the label's letter case.
func parseLabelled(stored string) (verifier, error) {
	label, rest, _ := strings.Cut(stored[1:], "}")
	switch label = strings.ToLower(label); {
	case label == "sha", label == "ssha":
		return parseSHA1(rest, label == "ssha")
	case label == "bcrypt":
		return labelled(parseStandardBcrypt(rest))
	case label == "argon2":
		return labelled(parseArgon2(rest))
	case label == "crypt" && strings.HasPrefix(rest, "$") && !strings.HasPrefix(rest, wholeMark):
		return labelled(parse(rest))
	case strings.HasPrefix(label, "pbkdf2") && strings.Contains(rest, "$"): // Spring's is bare hex, without its costs
		return parsePBKDF2("$" + label + "$" + rest)
	}
	return nil, ErrUnknownScheme
}

type sha1Hash struct{ sum, salt []byte }

// parseSHA1 reads the base64 of a digest and, if there is one, the salt after it.
func parseSHA1(text string, salted bool) (verifier, error) {
	raw, err := decodeBase64(text)
	if err != nil || len(raw) < sha1.Size || salted != (len(raw) > sha1.Size) {
		return nil, damaged("SHA-1 needs 20 bytes in base64, followed by a salt only if it is the salted kind")
	}
	return sha1Hash{sum: raw[:sha1.Size], salt: raw[sha1.Size:]}, nil
}

func (h sha1Hash) memory() int64 { return 2 << 10 }

func (h sha1Hash) matches(password string) (bool, error) {
	sum := sha1.Sum(append([]byte(password), h.salt...))
	return subtle.ConstantTimeCompare(sum[:], h.sum) == 1, nil
}
