package token

import (
	"crypto/subtle"
	"encoding/base64"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/platform/opaque"
)

// Refresh is a refresh token, "SESSION.GENERATION.MAC". The MAC also covers the session's salt,
// so neither the database nor the key can make one alone.
type Refresh struct {
	Text       string
	SessionID  string
	Generation int64
}

const macLength = 43

// NewRefresh returns the token of one generation; the same inputs always give the same token.
func NewRefresh(key *keyring.Key, sessionID string, generation int64, salt string) string {
	prefix := sessionID + "." + strconv.FormatInt(generation, 10) + "."
	return prefix + base64.RawURLEncoding.EncodeToString(key.MAC([]byte("keyturn refresh v1."+prefix+salt)))
}

// ParseRefresh splits text that has a refresh token's shape. Nothing in the result is to be
// believed until Authentic says so.
func ParseRefresh(text string) (Refresh, bool) {
	sessionID, rest, _ := strings.Cut(text, ".")
	number, mac, _ := strings.Cut(rest, ".")
	generation, err := strconv.ParseUint(number, 10, 62)
	if err != nil || len(mac) != macLength || !opaque.IsID(sessionID) {
		return Refresh{}, false
	}
	return Refresh{Text: text, SessionID: sessionID, Generation: int64(generation)}, true
}

// Authentic reports whether an accepted key made this token for a session with this salt.
func (r Refresh) Authentic(set *keyring.Set, salt string) bool {
	for key := range set.Accepted(config.RefreshSecret) {
		if subtle.ConstantTimeCompare([]byte(NewRefresh(key, r.SessionID, r.Generation, salt)), []byte(r.Text)) == 1 {
			return true
		}
	}
	return false
}
