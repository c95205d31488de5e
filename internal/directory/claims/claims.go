// Package claims says what an access token tells of a member, and refuses the edits after which one would
// not fit in a cookie. It signs nothing: session/token does.
package claims

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

func init() {
	// Services compare aud with a string.
	jwt.MarshalSingleStringAsArray = false
}

// Claims is what an access token says.
type Claims struct {
	UserID      int64         `json:"id"`
	Username    string        `json:"username"`
	Email       string        `json:"email"`
	Role        string        `json:"role"`
	FirmID      store.ID      `json:"firm_id"`
	Department  string        `json:"department"`
	SessionID   string        `json:"sid"`
	Version     int64         `json:"ver"`
	Methods     []string      `json:"amr"`
	FirmRole    string        `json:"firm_role,omitempty"`
	Permissions []string      `json:"permissions,omitempty"`
	Act         *Impersonator `json:"act,omitempty"`
	jwt.RegisteredClaims
	// Custom is the claims of TOKEN_CLAIMS that have a value.
	Custom map[string]json.RawMessage `json:"-"`
}

// Impersonator is the admin behind a token, as RFC 8693 4.1 has it.
type Impersonator struct {
	Subject  string   `json:"sub"`
	ID       store.ID `json:"id"`
	Username string   `json:"username"`
}

// Of returns what every token of a member says.
func Of(cfg *config.Config, user *userdb.User) *Claims {
	claims := &Claims{
		UserID: int64(user.ID), Username: user.Username, Email: user.Email, Role: access.RoleOf(cfg.Roles, user).Name,
		FirmID: user.FirmID, Department: user.Department, Version: user.ClaimsVersion,
		FirmRole: access.FirmRoleOf(user), Permissions: access.PermissionsOf(cfg.Roles, user), Custom: custom(cfg.Tokens.Claims, user),
		RegisteredClaims: jwt.RegisteredClaims{Subject: user.ID.String(), Issuer: cfg.Tokens.Issuer},
	}
	if cfg.Tokens.Audience != "" {
		claims.Audience = jwt.ClaimStrings{cfg.Tokens.Audience}
	}
	return claims
}

// OfSession returns what every token of a session says.
func OfSession(cfg *config.Config, session *sessiondb.WithUser) *Claims {
	claims := Of(cfg, &session.User)
	claims.SessionID, claims.Methods = session.ID, strings.Fields(session.Methods)
	if session.Impersonated() {
		claims.Act = &Impersonator{session.ImpersonatorID.String(), session.ImpersonatorID, session.ImpersonatorName}
	}
	return claims
}

// Differ reports whether an edit of a user changes what their tokens say.
func Differ(cfg *config.Config, before, after *userdb.User) bool {
	return !reflect.DeepEqual(Of(cfg, before), Of(cfg, after))
}

// Whole returns the claims in a form whose JSON has the custom ones too.
func (c *Claims) Whole() jwt.Claims {
	if len(c.Custom) == 0 {
		return c
	}
	return withCustom{c}
}

type withCustom struct{ *Claims }

func (c withCustom) MarshalJSON() ([]byte, error) {
	builtIn, err := json.Marshal(c.Claims)
	if err != nil {
		return nil, err
	}
	added, err := json.Marshal(c.Custom)
	if err != nil {
		return nil, err
	}
	return slices.Concat(builtIn[:len(builtIn)-1], []byte(","), added[1:]), nil
}
