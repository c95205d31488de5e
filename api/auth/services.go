package auth

import (
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/claims"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/session/apikey"
	"github.com/keyturn/keyturn/internal/session/token"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

const maxWaitSeconds = 25

// ServiceRoutes holds the routes that other services and proxies call.
type ServiceRoutes struct {
	APIKeys  *apikey.Service
	Now      func() store.Time
	Sessions *session.Service
	Tokens   *token.Issuer
}

// AddTo adds the routes.
func (h ServiceRoutes) AddTo(r *call.Router) {
	// A proxy may pass on the headers of a body that it does not send.
	r.Handle(http.MethodGet, call.Prefix+"verify", forwardAuth)
	r.JSON(http.MethodGet, "revocations", h.serviceOnly(access.FollowRevocations, h.revocations))
	r.Handle(http.MethodPost, call.Prefix+"introspect", h.serviceOnly(access.IntrospectTokens, h.introspect))
	r.Handle(http.MethodGet, "/.well-known/jwks.json", func(c *call.Call) error {
		c.Gin.Header("Cache-Control", "public, max-age=300")
		return c.Send(http.StatusOK, h.Tokens.PublicKeys())
	})
}

// serviceOnly wraps a route that takes proof of the shared secret, or an API key that can do this.
func (h ServiceRoutes) serviceOnly(action access.Action, handle call.Handler) call.Handler {
	return func(c *call.Call) error {
		if err := h.admitService(c, action); err != nil {
			return err
		}
		return handle(c)
	}
}

// admitService identifies a service by its bearer token, and asks whether it can do this.
func (h ServiceRoutes) admitService(c *call.Call, action access.Action) error {
	bearer, _ := c.Bearer()
	if strings.HasPrefix(bearer, apikey.Prefix) {
		if err := c.Identify(nil); err != nil {
			return err
		}
	} else if c.By.HoldsSecret = h.Tokens.IsServiceProof(bearer, h.Now()); !c.By.HoldsSecret {
		return call.ErrNotAService
	}
	return access.Can(c.By, action, access.Anything)
}

func (h ServiceRoutes) revocations(c *call.Call) error {
	q := c.Query()
	cursor, limit, wait := q.Text("cursor"), q.Number("limit", call.MaxLimit, 1, call.MaxLimit), q.Number("wait", 0, 0, maxWaitSeconds)
	if q.Err != nil {
		return q.Err
	}
	page, err := h.Sessions.Feed.Revocations(c.Ctx, cursor, int(limit), time.Duration(wait)*time.Second)
	// The key may have been revoked during the wait.
	if err == nil && wait > 0 && c.By.Key != nil {
		err = h.admitService(c, access.FollowRevocations)
	}
	return c.OK(call.Fields{"revocations": page.Revocations, "nextCursor": page.NextCursor, "more": page.More, "reset": page.Reset}, err)
}

// introspect follows RFC 7662. It describes the user as they are now, not as the token has them.
func (h ServiceRoutes) introspect(c *call.Call) error {
	raw, err := c.ReadBody("application/x-www-form-urlencoded")
	if err != nil {
		return err
	}
	form, err := url.ParseQuery(string(raw))
	if err != nil || form.Get("token") == "" {
		return fault.Input("token is required, form-encoded")
	}
	describe := h.describeAccessToken
	if strings.HasPrefix(form.Get("token"), apikey.Prefix) {
		describe = h.describeAPIKey
	}
	user, answer, err := describe(c, form.Get("token"))
	if fault.IsKind(err, fault.Unauthenticated) {
		return c.OK(call.Fields{"active": false}, nil)
	}
	if err != nil {
		return err
	}
	answer["active"], answer["iss"], answer["sub"], answer["id"] = true, c.Config.Tokens.Issuer, user.ID.String(), user.ID
	answer["username"], answer["email"], answer["role"] = user.Username, user.Email, access.RoleOf(c.Config.Roles, user).Name
	answer["firm_id"], answer["department"], answer["user"] = user.FirmID, user.Department, users.ViewOf(c.Config.Roles, user)
	says := claims.Of(c.Config, user)
	for name, value := range says.Custom {
		answer[name] = value
	}
	if says.FirmRole != "" {
		answer["firm_role"] = says.FirmRole
	}
	if says.Permissions != nil {
		answer["permissions"] = says.Permissions
	}
	return c.OK(answer, nil)
}

func (h ServiceRoutes) describeAccessToken(c *call.Call, text string) (*userdb.User, call.Fields, error) {
	active, says, err := h.Sessions.Inspect(c.Ctx, text)
	if err != nil {
		return nil, nil, err
	}
	answer := call.Fields{
		"token_type": "access_token", "sid": active.ID, "ver": active.User.ClaimsVersion, "amr": says.Methods,
		"jti": says.ID, "iat": says.IssuedAt, "exp": says.ExpiresAt,
	}
	if says.Act != nil {
		answer["act"] = says.Act
	}
	if audience := c.Config.Tokens.Audience; audience != "" {
		answer["aud"] = audience
	}
	return &active.User, answer, nil
}

func (h ServiceRoutes) describeAPIKey(c *call.Call, text string) (*userdb.User, call.Fields, error) {
	owner, err := h.APIKeys.Check(c.Ctx, c.By.Origin, text)
	if err != nil {
		return nil, nil, err
	}
	answer := call.Fields{"token_type": "api_key", "scope": strings.Join(owner.Key.Scopes, " "), "iat": owner.Key.CreatedAt.Std().Unix()}
	if owner.Key.ExpiresAt != 0 {
		answer["exp"] = owner.Key.ExpiresAt.Std().Unix()
	}
	return owner.User, answer, nil
}
