package api

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/session/apikey"
	"github.com/keyturn/keyturn/internal/session/token"
)

const maxAccessCookies = 8

// signedIn wraps a route that takes a session.
func signedIn(handle handler) handler {
	return signedInOrKey(func(c *call) error {
		if err := access.Can(c.by, access.UseOwnAccount, access.Anything); err != nil {
			return err
		}
		return handle(c)
	})
}

// signedInOrKey wraps a route whose rule says which API keys it takes.
func signedInOrKey(handle handler) handler {
	return func(c *call) error {
		if err := c.authenticate(); err != nil {
			return err
		}
		return handle(c)
	}
}

// orTempToken wraps a route that also passes a step of signing in, when given that step's token.
func orTempToken(handle handler, step func(c *call, tempToken string) error) handler {
	handle = signedIn(handle)
	return func(c *call) error {
		if tempToken := c.body.text("temp_token"); tempToken != "" {
			return step(c, tempToken)
		}
		return handle(c)
	}
}

func (c *call) bearer() (string, bool) {
	scheme, credential, _ := strings.Cut(c.request.Header.Get("Authorization"), " ")
	return strings.TrimSpace(credential), strings.EqualFold(scheme, "Bearer")
}

// authenticate signs the request in, renewing its cookies if the access cookie will not do.
func (c *call) authenticate() error {
	if _, named := c.bearer(); named {
		return c.identify(nil)
	}
	if rotate, err := c.mayRotate(); err != nil {
		return err
	} else if !rotate {
		return c.identify(c.peek)
	}
	return c.clearIfRefused(c.identify(func(refreshTokens []string) (*session.Active, error) {
		issued, err := c.Sessions.Refresh(c.ctx, session.Client{Origin: c.by.Origin, Transparent: true}, refreshTokens)
		if err != nil {
			return nil, err
		}
		c.setSessionCookies(issued)
		c.refreshed = true
		return issued.Session, nil
	}))
}

// mayRotate is false when ?rotate=false says that the caller cannot pass cookies on.
func (c *call) mayRotate() (bool, error) {
	if c.request.URL.RawQuery == "" {
		return true, nil
	}
	rotate, err := strconv.ParseBool(cmp.Or(c.request.URL.Query().Get("rotate"), "true"))
	if err != nil {
		return false, fault.Input("rotate must be true or false")
	}
	return rotate, nil
}

// clearIfRefused clears the cookies after a final refusal. A request without any may have come by
// a link from another site, and then the browser's own must be left alone.
func (c *call) clearIfRefused(err error) error {
	if err != nil && fault.IsKind(err, fault.Unauthenticated) &&
		slices.ContainsFunc(c.sessionCookieNames(), func(name string) bool { return c.cookies(name) != nil }) {
		c.clearSessionCookies()
	}
	return err
}

// byRefreshCookie is what a route makes of the refresh cookie when the access cookie will not do.
type byRefreshCookie func(refreshTokens []string) (*session.Active, error)

// identify sets the call's actor: by the bearer token alone if there is one, else by the cookies.
func (c *call) identify(byRefresh byRefreshCookie) error {
	bearer, named := c.bearer()
	switch {
	case !named:
		return c.identifyByCookies(byRefresh)
	case !strings.HasPrefix(bearer, apikey.Prefix):
		return c.actAs(c.Sessions.Check(c.ctx, c.by.Origin, bearer))
	}
	actor, err := c.APIKeys.Check(c.ctx, c.by.Origin, bearer)
	if err == nil {
		c.by = actor
		c.hashFor(c.by.ID().String)
	}
	return err
}

func (c *call) identifyByCookies(byRefresh byRefreshCookie) error {
	active, err := c.byAccessCookie()
	if err != nil && fault.IsKind(err, fault.Unauthenticated) {
		if refreshTokens := c.cookies(c.Config.Cookies.RefreshName); refreshTokens != nil {
			active, err = byRefresh(refreshTokens)
		}
	}
	return c.actAs(active, err)
}

// peek judges the refresh cookie without spending it.
func (c *call) peek(refreshTokens []string) (*session.Active, error) {
	return c.Sessions.Peek(c.ctx, c.by.Origin, refreshTokens)
}

func (c *call) actAs(active *session.Active, err error) error {
	if err == nil {
		c.active, c.by = active, c.Sessions.Actor(active, c.by.Origin)
		c.hashFor(c.by.ID().String)
	}
	return err
}

// byAccessCookie takes the newest session of several, unless they are different users'.
func (c *call) byAccessCookie() (found *session.Active, refusal error) {
	refusal = session.ErrNotSignedIn
	values := c.cookies(c.Config.Cookies.AccessName)
	for _, value := range values[:min(len(values), maxAccessCookies)] {
		switch active, err := c.Sessions.Check(c.ctx, c.by.Origin, value); {
		case err != nil && !fault.IsKind(err, fault.Unauthenticated):
			return nil, err
		case err != nil:
			refusal = err
		case found != nil && found.UserID != active.UserID:
			return nil, token.ErrInvalid
		case found == nil || active.CreatedAt > found.CreatedAt:
			found = active
		}
	}
	if found == nil {
		return nil, refusal
	}
	return found, nil
}
