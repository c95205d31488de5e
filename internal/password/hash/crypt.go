package hash

import (
	"crypto/subtle"
	"regexp"
	"strings"

	"github.com/GehirnInc/crypt"
	"github.com/GehirnInc/crypt/apr1_crypt"
	"github.com/GehirnInc/crypt/md5_crypt"
	"github.com/GehirnInc/crypt/sha256_crypt"
	"github.com/GehirnInc/crypt/sha512_crypt"
)

const (
	// crypt(3) and phpass hash the whole password again in every round, so
	// their bounds hold only up to some length. A longer password never matches.
	maxRepeatedPassword = 1024

	minCryptRounds = 1000
	maxCryptRounds = 1_000_000
)

// Each form captures the setting (all that precedes the key), the rounds and the salt.
var cryptSchemes = map[string]struct {
	form       *regexp.Regexp
	newCrypter func() crypt.Crypter
}{
	"1":    {regexp.MustCompile(`^(\$1\$()([!-#%-~]{0,8}))\$[./0-9A-Za-z]{22}$`), md5_crypt.New},
	"apr1": {regexp.MustCompile(`^(\$apr1\$()([!-#%-~]{0,8}))\$[./0-9A-Za-z]{22}$`), apr1_crypt.New},
	"5":    {regexp.MustCompile(`^(\$5\$(?:rounds=([1-9]\d*)\$)?([!-#%-~]{0,16}))\$[./0-9A-Za-z]{43}$`), sha256_crypt.New},
	"6":    {regexp.MustCompile(`^(\$6\$(?:rounds=([1-9]\d*)\$)?([!-#%-~]{0,16}))\$[./0-9A-Za-z]{86}$`), sha512_crypt.New},
}

type cryptHash struct {
	newCrypter      func() crypt.Crypter
	stored, setting string
	statedRounds    int64 // 0 for the scheme's default, which is at most 5,000
}

// parseCrypt reads $ID$[rounds=ROUNDS$]SALT$KEY.
func parseCrypt(stored string) (verifier, error) {
	id, _, _ := strings.Cut(strings.TrimPrefix(stored, "$"), "$")
	scheme, known := cryptSchemes[id]
	if !known {
		return nil, ErrUnknownScheme
	}
	match := scheme.form.FindStringSubmatch(stored)
	// The library would take such a salt for rounds that were never checked.
	if match == nil || strings.HasPrefix(match[3], "rounds=") {
		return nil, damaged("MD5-crypt and SHA-crypt need a salt and a key of their own lengths")
	}
	h := cryptHash{newCrypter: scheme.newCrypter, stored: stored, setting: match[1]}
	if match[2] == "" {
		return h, nil
	}
	if err := (params{"rounds": match[2]}).numbers(map[string]*int64{"rounds": &h.statedRounds}); err != nil {
		return nil, err
	}
	if h.statedRounds < minCryptRounds || h.statedRounds > maxCryptRounds {
		return nil, costly("SHA-crypt may make 1,000 to 1,000,000 rounds")
	}
	return h, nil
}

func (h cryptHash) memory() int64 { return 4 << 10 }

func (h cryptHash) matches(password string) (bool, error) {
	if len(password) > maxRepeatedPassword {
		return false, nil
	}
	// The library's own Verify misreads a short salt that follows rounds.
	made, err := h.newCrypter().Generate([]byte(password), []byte(h.setting))
	if err != nil {
		return false, ErrDamaged
	}
	return subtle.ConstantTimeCompare([]byte(made), []byte(h.stored)) == 1, nil
}
