package hash

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha512"
	"crypto/subtle"
	"encoding/base64"
	"regexp"
	"slices"
	"strings"

	"github.com/GehirnInc/crypt/common"
)

// These bounds allow for both spellings of a password.
const (
	minPhpassLogRounds     = 7
	maxPhpassLogRounds     = 19
	maxWordPressBcryptCost = MaxBcryptCost - 1
)

// A wordPressHash may have been made from either of two spellings of its password.
type wordPressHash struct{ verifier }

var addSlashes = strings.NewReplacer(`\`, `\\`, `'`, `\'`, `"`, `\"`, "\x00", `\0`)

// wordPressSpellings gives what WordPress's forms hash, which is the password
// after PHP's addslashes and trim, and then what other programs hash. None is
// empty: WordPress lets nobody in with an empty password, but does store its hash.
func wordPressSpellings(password string) []string {
	submitted := strings.Trim(addSlashes.Replace(password), " \t\n\r\v")
	if submitted == "" {
		return nil
	}
	return slices.Compact([]string{submitted, password})
}

func (h wordPressHash) matches(password string) (bool, error) {
	if len(password) > maxRepeatedPassword {
		return false, nil
	}
	for _, spelling := range wordPressSpellings(password) {
		if ok, err := h.verifier.matches(spelling); ok || err != nil {
			return ok, err
		}
	}
	return false, nil
}

// parseWordPressBcrypt reads what WordPress writes since 6.8: $wp and a bcrypt hash.
func parseWordPressBcrypt(stored string) (verifier, error) {
	h, err := parsePrehashedBcrypt(strings.TrimPrefix(stored, "$wp"), func(password string) string {
		mac := hmac.New(sha512.New384, []byte("wp-sha384"))
		mac.Write([]byte(password))
		return base64.StdEncoding.EncodeToString(mac.Sum(nil))
	})
	if h.cost > maxWordPressBcryptCost {
		return nil, costly("WordPress's bcrypt cost may be 4 to 15")
	}
	return wordPressHash{h}, err
}

const phpassDigits = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

var phpassForm = regexp.MustCompile(`^\$[PH]\$([./0-9A-Za-z])([!-~]{8})([./0-9A-Za-z]{22})$`)

type phpassHash struct {
	logRounds int
	salt, key string
}

// parsePhpass reads $P$ or $H$, one digit of cost, the salt and the key.
func parsePhpass(stored string) (verifier, error) {
	match := phpassForm.FindStringSubmatch(stored)
	if match == nil {
		return nil, damaged("phpass is 34 characters that start with $P$ or $H$")
	}
	h := phpassHash{logRounds: strings.Index(phpassDigits, match[1]), salt: match[2], key: match[3]}
	if h.logRounds < minPhpassLogRounds || h.logRounds > maxPhpassLogRounds {
		return nil, costly("phpass may make 128 to 524,288 rounds")
	}
	return wordPressHash{h}, nil
}

func (h phpassHash) memory() int64 { return 4 << 10 }

func (h phpassHash) matches(password string) (bool, error) {
	sum := md5.Sum([]byte(h.salt + password))
	sumAndPassword := append(make([]byte, md5.Size), password...)
	for range 1 << h.logRounds {
		copy(sumAndPassword, sum[:])
		sum = md5.Sum(sumAndPassword)
	}
	return subtle.ConstantTimeCompare(common.Base64_24Bit(sum[:]), []byte(h.key)) == 1, nil
}
