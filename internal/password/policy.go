package password

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/trustelem/zxcvbn/frequency"
	"golang.org/x/text/unicode/norm"

	"github.com/keyturn/keyturn/internal/fault"
	"github.com/keyturn/keyturn/internal/password/hash"
)

const maxBytes = 1024

// CheckTyped refuses what cannot be anybody's password, before any work is spent on it.
func CheckTyped(field, password string) error {
	switch {
	case password == "":
		return fault.Input("%s is required", field)
	case len(password) > maxBytes:
		return fault.Input("%s must be at most %d bytes", field, maxBytes)
	case !utf8.ValidString(password):
		return fault.Input("%s must be valid UTF-8", field)
	}
	return nil
}

// Accept checks a newly chosen password against the policy and returns its hash.
func (h *Hasher) Accept(ctx context.Context, field, password string) (string, error) {
	if err := CheckTyped(field, password); err != nil {
		return "", err
	}
	composed := norm.NFC.String(password)
	if utf8.RuneCountInString(composed) < h.settings.MinLength {
		return "", weak("%s must be at least %d characters", field, h.settings.MinLength)
	}
	if h.settings.Blocklist && isCommon(composed) {
		return "", weak("%s is too common; choose one that is harder to guess", field)
	}
	made, err := h.make(ctx, password)
	if errors.Is(err, hash.ErrTooLong) {
		return "", fault.Input("%s is %d bytes long, and bcrypt takes at most 72 bytes", field, len(composed))
	}
	return made, err
}

func weak(format string, args ...any) error {
	return fault.New(fault.Invalid, "weak_password", fmt.Sprintf(format, args...))
}

// isCommon checks the 30,000 most used passwords, and the product's name with only digits or signs around it.
func isCommon(password string) bool {
	lower := strings.ToLower(password)
	word := strings.TrimFunc(lower, func(r rune) bool { return !unicode.IsLetter(r) })
	return word == "keyturn" || slices.Contains(frequency.FrequencyLists["passwords"], lower)
}
