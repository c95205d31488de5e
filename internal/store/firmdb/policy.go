package firmdb

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"
)

// The ways of signing in, as a policy names them. They are stored, so none may be renamed.
const (
	ByPassword = "password"
	ByPasskey  = "passkey"
	ByProvider = "provider"
)

// Ways lists them all.
var Ways = []string{ByPassword, ByPasskey, ByProvider}

// Policy is what a firm demands of its members' sessions, beyond what the server does. The zero Policy demands nothing.
type Policy struct {
	MFARequired bool `gorm:"column:mfa_required"`
	// SessionSeconds is the greatest age of a session.
	SessionSeconds int64
	// Ways lists the only ways of signing in, separated by spaces.
	Ways string
}

// Allows reports whether members may sign in this way.
func (p Policy) Allows(way string) bool {
	return p.Ways == "" || slices.Contains(strings.Fields(p.Ways), way)
}

// Shorten returns the shorter of a session's life and the policy's.
func (p Policy) Shorten(life time.Duration) time.Duration {
	return min(life, cmp.Or(time.Duration(p.SessionSeconds)*time.Second, life))
}

// MarshalJSON writes null for what the policy leaves to the server.
func (p Policy) MarshalJSON() ([]byte, error) {
	shown := map[string]any{"mfaRequired": p.MFARequired, "sessionMaxAge": nil, "signInMethods": nil}
	if p.SessionSeconds != 0 {
		shown["sessionMaxAge"] = p.SessionSeconds
	}
	if p.Ways != "" {
		shown["signInMethods"] = strings.Fields(p.Ways)
	}
	return json.Marshal(shown)
}
