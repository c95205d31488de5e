package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/mangled"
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

// CheckKey refuses a value of one of the SecretNames that is too short, or that somebody forgot to replace.
// Damage describes what seems to have befallen a key that is accepted all the same, byte for byte.
func CheckKey(name, key string, previous bool) (damage string, err error) {
	// Data that was stored under a template's text must stay readable; tokens need not.
	holdsData := name == MFAKey || name == AuditKey
	guessable := mangled.Guessable(key, minSecretBytes)
	switch {
	case placeholder.MatchString(key):
		return "", errors.New("is a placeholder; use at least 32 bytes of random text (openssl rand -hex 32), or leave it unset to have one made")
	case guessable && holdsData && previous && len(key) >= minSecretBytes:
		return "holds a variable or placeholder that was not filled in, which anyone can guess; remove it once `keyturn keys prune` allows", nil
	case guessable:
		advice := ""
		if holdsData && !previous {
			advice = ". If Keyturn has run with this text as its key, keep the text in " + name + "_PREVIOUS"
		}
		return "", fmt.Errorf("holds a variable, command, path or placeholder in place of a key, and anyone could guess that text. "+
			"Keyturn expands nothing: write the key itself (openssl rand -hex 32), or name its file in %s_FILE%s", name, advice)
	case len(key) < minSecretBytes:
		return "", fmt.Errorf("must be at least %d bytes; make one with: openssl rand -hex 32 (outside single quotes, shells and Compose cut a value at a $)", minSecretBytes)
	}
	if damage = mangled.Describe(key); damage != "" {
		damage += ". The key is used as it stands; to correct it, keep this value in " + name + "_PREVIOUS"
	}
	return damage, nil
}

func (r *reader) secrets() map[string]Secret {
	secrets := map[string]Secret{}
	for _, name := range SecretNames {
		var secret Secret
		givenAs, current := r.secretText(name, "")
		if secret.Current = current; current != "" {
			r.checkKey(givenAs, name, current, false)
		}
		givenAs, previous := r.secretText(name, "_PREVIOUS")
		secret.Previous = previousKeys(previous)
		for _, old := range secret.Previous {
			r.checkKey(givenAs, name, old, true)
		}
		if slices.Contains(secret.Previous, current) {
			r.warn(givenAs, "lists the present key; it should hold the one before it")
		}
		secrets[name] = secret
	}
	return secrets
}

// previousKeys splits a list. So that a mangled key can be replaced, a list of one is taken exactly as it is too.
func previousKeys(text string) []string {
	keys := splitList(text)
	switch {
	case len(keys) == 1 && keys[0] != text && !strings.Contains(text, ","):
		return append(keys, text)
	case len(keys) > 1 && len(keys[0]) < minSecretBytes && mangled.Guessable(text, minSecretBytes):
		return []string{text}
	}
	return keys
}

func (r *reader) checkKey(givenAs, name, key string, previous bool) {
	written, _, _ := strings.Cut(givenAs, " ")
	r.reviewed[written] = true
	if damage, err := CheckKey(name, key, previous); err != nil {
		r.fail(givenAs, "%v", err)
	} else if damage != "" {
		r.warn(givenAs, "%s", damage)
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
	raw, err := ReadFile(path)
	if err != nil {
		r.fail(name, "names a file that cannot be read: %v", err)
		return ""
	}
	text, err := decodeText(raw)
	if text = strings.TrimSpace(text); err != nil || text == "" {
		r.fail(name, "names a file that holds no text")
	}
	r.fileTexts[name] = text
	return text
}
