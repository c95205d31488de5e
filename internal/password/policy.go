package password

import (
	"context"
	"errors"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/keyturn/keyturn/internal/password/breach"
	"github.com/keyturn/keyturn/internal/password/hash"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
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
	if h.settings.Blocklist && isCommon(composed, h.settings.OwnNames) {
		return "", weak("%s is too common; choose one that is harder to guess", field)
	}
	if err := h.refuseLeaked(field, password); err != nil {
		return "", err
	}
	made, err := h.make(ctx, password)
	if errors.Is(err, hash.ErrTooLong) {
		return "", fault.Input("%s is %d bytes long, and bcrypt takes at most 72 bytes", field, len(composed))
	}
	return made, err
}

// CheckBreachList returns what is wrong with the list of leaked passwords, if one is set.
func CheckBreachList(settings config.Passwords) error {
	if settings.BreachList == "" {
		return nil
	}
	if err := breach.Check(settings.BreachList); err != nil {
		return fmt.Errorf("PASSWORD_BREACH_LIST is not usable: %w", err)
	}
	return nil
}

func (h *Hasher) refuseLeaked(field, password string) error {
	if h.settings.BreachList == "" {
		return nil
	}
	// A list has the bytes that leaked, and any of these spellings would sign in.
	leaked, err := breach.Contains(h.settings.BreachList, password, norm.NFC.String(password), norm.NFD.String(password))
	if err != nil {
		unreadable := fault.Storage(fmt.Errorf("read PASSWORD_BREACH_LIST: %w", err))
		unreadable.Message = "The list of leaked passwords cannot be read; try again shortly"
		return unreadable
	}
	if leaked {
		return weak("%s has appeared in a data breach; choose another", field)
	}
	return nil
}

func weak(format string, args ...any) error {
	return fault.New(fault.Invalid, "weak_password", fmt.Sprintf(format, args...))
}
