package api

import (
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/session/apikey"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

const maxWaitSeconds = 25

func (s *server) serviceRoutes() {
	// A proxy may pass on the headers of a body that it does not send.
	s.mount(http.MethodGet, prefix+"verify", forwardAuth)
	s.route(http.MethodGet, "revocations", serviceOnly(access.FollowRevocations, revocations))
	s.mount(http.MethodPost, prefix+"introspect", serviceOnly(access.IntrospectTokens, introspect))
	s.mount(http.MethodGet, "/.well-known/jwks.json", func(c *call) error {
		c.g.Header("Cache-Control", "public, max-age=300")
		return c.send(http.StatusOK, c.Tokens.PublicKeys())
	})
}

var errNotAService = fault.New(fault.Unauthenticated, "invalid_token", "This route needs a service proof or an API key as the bearer token")

// serviceOnly wraps a route that takes proof of the shared secret, or an API key that can do this.
func serviceOnly(action access.Action, handle handler) handler {
	return func(c *call) error {
		if err := c.admitService(action); err != nil {
			return err
		}
		return handle(c)
	}
}

// admitService identifies a service by its bearer token, and asks whether it can do this.
func (c *call) admitService(action access.Action) error {
	bearer, _ := c.bearer()
	if strings.HasPrefix(bearer, apikey.Prefix) {
		if err := c.identify(nil); err != nil {
			return err
		}
	} else if c.by.HoldsSecret = c.Tokens.IsServiceProof(bearer, c.DB.Now()); !c.by.HoldsSecret {
		return errNotAService
	}
	return access.Can(c.by, action, access.Anything)
}

func revocations(c *call) error {
	q := c.query()
	cursor, limit, wait := q.text("cursor"), q.number("limit", maxLimit, 1, maxLimit), q.number("wait", 0, 0, maxWaitSeconds)
	if q.err != nil {
		return q.err
	}
	page, err := c.Sessions.Feed.Revocations(c.ctx, cursor, int(limit), time.Duration(wait)*time.Second)
	// The key may have been revoked during the wait.
	if err == nil && wait > 0 && c.by.Key != nil {
		err = c.admitService(access.FollowRevocations)
	}
	return c.ok(fields{"revocations": page.Revocations, "nextCursor": page.NextCursor, "more": page.More, "reset": page.Reset}, err)
}

// introspect follows RFC 7662. It describes the user as they are now, not as the token has them.
func introspect(c *call) error {
	raw, err := c.readBody("application/x-www-form-urlencoded")
	if err != nil {
		return err
	}
	form, err := url.ParseQuery(string(raw))
	if err != nil || form.Get("token") == "" {
		return fault.Input("token is required, form-encoded")
	}
	describe := c.describeAccessToken
	if strings.HasPrefix(form.Get("token"), apikey.Prefix) {
		describe = c.describeAPIKey
	}
	user, answer, err := describe(form.Get("token"))
	if fault.IsKind(err, fault.Unauthenticated) {
		return c.ok(fields{"active": false}, nil)
	}
	if err != nil {
		return err
	}
	answer["active"], answer["iss"], answer["sub"], answer["id"] = true, c.Config.Tokens.Issuer, user.ID.String(), user.ID
	answer["username"], answer["email"], answer["role"] = user.Username, user.Email, c.Config.Roles.Of(user.Role).Name
	answer["firm_id"], answer["department"] = user.FirmID, user.Department
	return c.ok(answer, nil)
}

func (c *call) describeAccessToken(text string) (*userdb.User, fields, error) {
	active, claims, err := c.Sessions.Inspect(c.ctx, text)
	if err != nil {
		return nil, nil, err
	}
	answer := fields{
		"token_type": "access_token", "sid": active.ID, "ver": active.User.ClaimsVersion, "amr": claims.Methods,
		"jti": claims.ID, "iat": claims.IssuedAt, "exp": claims.ExpiresAt,
	}
	if audience := c.Config.Tokens.Audience; audience != "" {
		answer["aud"] = audience
	}
	return &active.User, answer, nil
}

func (c *call) describeAPIKey(text string) (*userdb.User, fields, error) {
	owner, err := c.APIKeys.Check(c.ctx, c.by.Origin, text)
	if err != nil {
		return nil, nil, err
	}
	answer := fields{"token_type": "api_key", "scope": strings.Join(owner.Key.Scopes, " "), "iat": owner.Key.CreatedAt.Std().Unix()}
	if owner.Key.ExpiresAt != 0 {
		answer["exp"] = owner.Key.ExpiresAt.Std().Unix()
	}
	return owner.User, answer, nil
}
