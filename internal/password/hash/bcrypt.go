package hash

import (
	"crypto/rand"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/crypto/bcrypt"
)

// MaxBcryptCost is the highest cost made or checked: about four seconds.
const MaxBcryptCost = 16

const bcryptLimit = 72

// wholeMark precedes the hash of a password of exactly 72 bytes. bcrypt ends
// a shorter password with a zero byte, but has no room for one here, so the
// bare hash would accept any continuation. Imported hashes have no mark, and
// go on accepting the long passwords that they were made from.
const wholeMark = "$whole"

var bcryptForm = regexp.MustCompile(`^\$2[aby]\$(\d\d)\$[./A-Za-z0-9]{53}$`)

type bcryptHash struct {
	standard string
	cost     int
	whole    bool
}

func makeBcrypt(password string, cost int) (string, error) {
	if len(password) > bcryptLimit {
		return "", ErrTooLong
	}
	if err := checkBcryptCost(cost); err != nil {
		return "", err
	}
	made, err := bcrypt.GenerateFromPassword([]byte(password), cost)
	if err != nil {
		return "", fmt.Errorf("bcrypt: %w", err)
	}
	if len(password) == bcryptLimit {
		return wholeMark + string(made), nil
	}
	return string(made), nil
}

// decoyBcrypt relies on bcrypt's alphabet holding that of rand.Text.
func decoyBcrypt(cost int) string {
	return fmt.Sprintf("$2b$%02d$%.53s", cost, rand.Text()+rand.Text()+rand.Text())
}

func checkBcryptCost(cost int) error {
	if cost < bcrypt.MinCost || cost > MaxBcryptCost {
		return costly("bcrypt's cost may be 4 to 16")
	}
	return nil
}

func parseBcrypt(stored string) (bcryptHash, error) {
	standard, whole := strings.CutPrefix(stored, wholeMark)
	h, err := parseStandardBcrypt(standard)
	h.whole = whole
	return h, err
}

func parseStandardBcrypt(standard string) (bcryptHash, error) {
	h := bcryptHash{standard: standard}
	match := bcryptForm.FindStringSubmatch(h.standard)
	if match == nil {
		return h, damaged("bcrypt is 60 characters that start with $2a$, $2b$ or $2y$")
	}
	h.cost, _ = strconv.Atoi(match[1]) // two digits
	return h, checkBcryptCost(h.cost)
}

func (h bcryptHash) memory() int64 { return 8 << 10 }

func (h bcryptHash) matches(password string) (bool, error) {
	counted := password[:min(len(password), bcryptLimit)]
	err := bcrypt.CompareHashAndPassword([]byte(h.standard), []byte(counted))
	switch {
	case errors.Is(err, bcrypt.ErrMismatchedHashAndPassword):
		return false, nil
	case err != nil:
		return false, ErrDamaged // the library's errors quote parts of the hash
	}
	return !h.whole || counted == password, nil
}
