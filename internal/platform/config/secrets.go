package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/mangled"
	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// The settings that hold keys.
const (
	AccessSecret  = setting.AccessSecretName
	RefreshSecret = setting.RefreshSecretName
	MFAKey        = setting.MFAKeyName
	AuditKey      = setting.AuditKeyName
)

// SecretNames lists the settings that hold keys.
var SecretNames = keyNames()

func keyNames() (names []string) {
	for _, s := range setting.All() {
		if _, isKey := s.Value.(setting.Key); isKey {
			names = append(names, s.Name)
		}
	}
	return names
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
	for _, s := range setting.All() {
		if !slices.Contains(SecretNames, s.Name) {
			continue
		}
		var secret Secret
		givenAs, current := r.secretText(s, "")
		if secret.Current = current; current != "" {
			r.checkKey(givenAs, s.Name, current, false)
		}
		givenAs, previous := r.secretText(s, setting.PreviousSuffix)
		secret.Previous = previousKeys(previous)
		for _, old := range secret.Previous {
			r.checkKey(givenAs, s.Name, old, true)
		}
		if slices.Contains(secret.Previous, current) {
			r.warn(givenAs, "lists the present key; it should hold the one before it")
		}
		secrets[s.Name] = secret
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
	r.checkedAsKey[written] = true
	if damage, err := CheckKey(name, key, previous); err != nil {
		r.fail(givenAs, "%v", err)
	} else if damage != "" {
		r.warn(givenAs, "%s", damage)
	}
}
