package claims

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// MaxCookieBytes is what browsers store of a cookie's name and value together. They drop a longer one in silence.
const MaxCookieBytes = 4096

// envelopeBytes is the most that a token's header, signature and dots take under each algorithm.
var envelopeBytes = map[string]int{"HS256": 80 + 43, "ES256": 80 + 86, "RS256": 80 + 512}

// longestSession stands for the parts of a token that differ between sessions.
var longestSession = Claims{
	SessionID: strings.Repeat("s", 22), Version: math.MaxInt32, Methods: []string{"provider", "passkey", "mfa"},
	RegisteredClaims: jwt.RegisteredClaims{ID: strings.Repeat("j", 24), IssuedAt: jwt.NewNumericDate(time.Unix(math.MaxInt32, 0))},
}

// cookieBytes returns the length of the longest cookie that could carry these claims.
func (c Claims) cookieBytes(cfg *config.Config) int {
	c.SessionID, c.Version, c.Methods, c.ID = longestSession.SessionID, longestSession.Version, longestSession.Methods, longestSession.ID
	c.IssuedAt, c.ExpiresAt = longestSession.IssuedAt, longestSession.IssuedAt
	// What is stored as metadata was checked to be JSON.
	payload, _ := json.Marshal(c.Whole())
	return len(cfg.Cookies.AccessName) + len("=") + envelopeBytes[cfg.Tokens.Algorithm] + base64.RawURLEncoding.EncodedLen(len(payload))
}

// CheckFits refuses claims that a browser would not store. Those that only have the fields which are bounded by themselves pass.
func (c *Claims) CheckFits(cfg *config.Config) error {
	if len(c.Permissions) == 0 && len(c.Custom) == 0 {
		return nil
	}
	size := c.cookieBytes(cfg)
	if size <= MaxCookieBytes {
		return nil
	}
	whose := "an access cookie"
	if c.UserID != 0 {
		whose = fmt.Sprintf("the access cookie of user %d", c.UserID)
	}
	largest, bytes := "permissions", len(strings.Join(c.Permissions, `","`))
	for name, value := range c.Custom {
		if len(value) > bytes {
			largest, bytes = name, len(value)
		}
	}
	return fault.New(fault.Invalid, "token_too_large", fmt.Sprintf(
		"This would make %s %d bytes long, and browsers store at most %d; the claim %s takes the most room", whose, size, MaxCookieBytes, largest))
}

// Grow reports whether an edit makes a user's tokens longer.
func Grow(cfg *config.Config, before, after *userdb.User) bool {
	return Of(cfg, after).cookieBytes(cfg) > Of(cfg, before).cookieBytes(cfg)
}

// CheckEdit refuses an edit that pushes a user's cookie past the limit. One that shortens it always passes.
func CheckEdit(cfg *config.Config, before, after *userdb.User) error {
	if err := Of(cfg, after).CheckFits(cfg); err != nil && Grow(cfg, before, after) {
		return err
	}
	return nil
}
