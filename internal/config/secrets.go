package config

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
)

// The settings that hold keys.
const (
	AccessSecret  = "ACCESS_TOKEN_SECRET"
	RefreshSecret = "REFRESH_TOKEN_SECRET"
	MFAKey        = "MFA_ENCRYPTION_KEY"
	AuditKey      = "AUDIT_KEY"
)

// SecretNames lists the settings that hold keys.
var SecretNames = []string{AccessSecret, RefreshSecret, MFAKey, AuditKey}

var secretAliases = map[string][]string{
	AccessSecret:  {"JWT_SECRET", "JWT_SIGNING_KEY"},
	RefreshSecret: {"COOKIE_SIGNING_KEY"},
}

// Secret is a key in use, empty when the operator set none, and the keys that are still accepted.
type Secret struct {
	Current  string
	Previous []string
}

const minSecretBytes = 32

var placeholder = regexp.MustCompile(`(?i)(change|replace)[-_ .]?(me|this|in[-_ .]?prod)|your[-_ .]?(\w+[-_ .])*secret`)

// CheckSecret refuses a key that is too short or that somebody forgot to replace.
func CheckSecret(secret string) error {
	if placeholder.MatchString(secret) {
		return errors.New("is a placeholder; use at least 32 bytes of random text (openssl rand -hex 32), or leave it unset to have one made")
	}
	if len(secret) < minSecretBytes {
		return fmt.Errorf("must be at least %d bytes; make one with: openssl rand -hex 32", minSecretBytes)
	}
	return nil
}

func (r *reader) secrets() map[string]Secret {
	secrets := map[string]Secret{}
	for _, name := range SecretNames {
		var secret Secret
		givenAs, current := r.secretText(name, "")
		if secret.Current = current; current != "" {
			r.checkSecret(givenAs, current)
		}
		givenAs, previous := r.secretText(name, "_PREVIOUS")
		secret.Previous = splitList(previous)
		for _, old := range secret.Previous {
			r.checkSecret(givenAs, old)
		}
		secrets[name] = secret
	}
	return secrets
}

func (r *reader) checkSecret(name, secret string) {
	if err := CheckSecret(secret); err != nil {
		r.fail(name, "%v", err)
	}
}

// secretText reads a secret under any of its names, directly or from the file that NAME_FILE gives.
func (r *reader) secretText(name, suffix string) (givenAs, value string) {
	var names []string
	for _, base := range append([]string{name}, secretAliases[name]...) {
		names = append(names, base+suffix, base+suffix+"_FILE")
	}
	set, layer := r.given(names...)
	for _, candidate := range set {
		text := layer[candidate]
		if strings.HasSuffix(candidate, "_FILE") {
			text = r.secretFile(candidate, strings.TrimSpace(text))
		}
		if givenAs != "" && text != value {
			r.fail(givenAs, "and %s disagree; keep one", candidate)
		}
		givenAs, value = candidate, text
	}
	if givenAs != "" && !strings.HasPrefix(givenAs, name) {
		givenAs += " (" + name + suffix + ")"
	}
	return givenAs, value
}

func (r *reader) secretFile(name, path string) string {
	raw, err := os.ReadFile(path)
	if err != nil {
		// The path is left out: it may be the secret itself, put under the wrong name.
		r.fail(name, "names a file that cannot be read: %v", errors.Unwrap(err))
		return ""
	}
	text, err := decodeText(raw)
	if text = strings.TrimSpace(text); err != nil || text == "" {
		r.fail(name, "names a file that holds no text")
	}
	return text
}
