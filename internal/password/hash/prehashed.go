package hash

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"regexp"
	"strings"
)

// A prehashedBcrypt is bcrypt of a digest of the password, which is how
// several systems get past bcrypt's 72 bytes.
type prehashedBcrypt struct {
	bcryptHash
	prehash func(password string) string
}

func parsePrehashedBcrypt(standard string, prehash func(string) string) (prehashedBcrypt, error) {
	h, err := parseStandardBcrypt(standard)
	return prehashedBcrypt{h, prehash}, err
}

func (h prehashedBcrypt) matches(password string) (bool, error) {
	return h.bcryptHash.matches(h.prehash(password))
}

// parseDjangoBcryptSHA256 reads bcrypt_sha256$ and a bcrypt hash.
func parseDjangoBcryptSHA256(stored string) (verifier, error) {
	return parsePrehashedBcrypt(strings.TrimPrefix(stored, "bcrypt_sha256$"), func(password string) string {
		sum := sha256.Sum256([]byte(password))
		return hex.EncodeToString(sum[:])
	})
}

var passlibBcryptForm = regexp.MustCompile(`^\$bcrypt-sha256\$v=2,t=(2[aby]),r=(\d\d?)\$([^$]{22})\$([^$]{31})$`)

// parsePasslibBcryptSHA256 reads $bcrypt-sha256$v=2,t=2b,r=COST$SALT$KEY.
func parsePasslibBcryptSHA256(stored string) (verifier, error) {
	if !strings.HasPrefix(stored, "$bcrypt-sha256$v=2,") {
		return nil, fmt.Errorf("%w: only version 2 of bcrypt-sha256 is read", ErrUnknownScheme)
	}
	match := passlibBcryptForm.FindStringSubmatch(stored)
	if match == nil {
		return nil, damaged("bcrypt-sha256 needs a type, a cost, a salt and a key")
	}
	variant, cost, salt, key := match[1], match[2], match[3], match[4]
	return parsePrehashedBcrypt(fmt.Sprintf("$%s$%02s$%s%s", variant, cost, salt, key), func(password string) string {
		mac := hmac.New(sha256.New, []byte(salt))
		mac.Write([]byte(password))
		return base64.StdEncoding.EncodeToString(mac.Sum(nil))
	})
}
