package config

import (
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// Tokens describes access tokens and sessions. A zero IdleTimeout or ReauthWindow is off.
type Tokens struct {
	Algorithm     string
	Issuer        string
	Audience      string
	AccessTTL     time.Duration
	SessionTTL    time.Duration
	RefreshGrace  time.Duration
	IdleTimeout   time.Duration
	ReauthWindow  time.Duration
	BindIP        bool
	BindUserAgent bool
	// InBody is "auto", "always" or "never".
	InBody string
	Claims []CustomClaim
}

func (r *reader) tokens() Tokens {
	binding := r.choice(setting.SessionBinding)
	return Tokens{
		Algorithm:     r.choice(setting.JWTAlgorithm),
		Issuer:        r.text(setting.JWTIssuer),
		Audience:      r.text(setting.JWTAudience),
		AccessTTL:     r.duration(setting.AccessTokenExpiry),
		SessionTTL:    r.duration(setting.RefreshTokenExpiry),
		RefreshGrace:  r.duration(setting.RefreshGrace),
		IdleTimeout:   r.duration(setting.SessionIdleTimeout),
		ReauthWindow:  r.duration(setting.ReauthWindow),
		BindIP:        strings.HasPrefix(binding, "ip"),
		BindUserAgent: strings.HasSuffix(binding, "user-agent"),
		Claims:        r.customClaims(),
		InBody:        r.choice(setting.TokensInBody),
	}
}
