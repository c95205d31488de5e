package call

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

// SignedIn wraps a route that takes a session, but not a confined one.
func SignedIn(handle Handler) Handler { return requiring(access.UseOwnAccount, handle) }

// EvenConfined wraps a route that takes any session.
func EvenConfined(handle Handler) Handler { return requiring(access.SeeSelf, handle) }

func requiring(action access.Action, handle Handler) Handler {
	return SignedInOrKey(func(c *Call) error {
		if err := access.Can(c.By, action, access.Anything); err != nil {
			return err
		}
		return handle(c)
	})
}

// SignedInOrKey wraps a route whose rule says which API keys it takes.
func SignedInOrKey(handle Handler) Handler {
	return func(c *Call) error {
		if err := c.Authenticate(); err != nil {
			return err
		}
		if err := c.CheckFirm(true); err != nil {
			return err
		}
		return handle(c)
	}
}

// OrTempToken wraps a route that also passes a step of signing in, when given that step's token.
func OrTempToken(handle Handler, step func(c *Call, tempToken string) error) Handler {
	handle = SignedIn(handle)
	return func(c *Call) error {
		if tempToken := c.Body.Text("temp_token"); tempToken != "" {
			return step(c, tempToken)
		}
		return handle(c)
	}
}

// Bearer returns the credential in the Authorization header, and whether its scheme is Bearer.
func (c *Call) Bearer() (string, bool) {
	scheme, credential, _ := strings.Cut(c.Request.Header.Get("Authorization"), " ")
	return strings.TrimSpace(credential), strings.EqualFold(scheme, "Bearer")
}

// Authenticate signs the request in, renewing its cookies if the access cookie will not do.
func (c *Call) Authenticate() error {
	if _, named := c.Bearer(); named {
		return c.Identify(nil)
	}
	if rotate, err := c.mayRotate(); err != nil {
		return err
	} else if !rotate {
		return c.Identify(c.Peek)
	}
	return c.ClearIfRefused(c.Identify(func(refreshTokens []string) (*session.Active, error) {
		issued, err := c.router.sessions.Refresh(c.Ctx, session.Client{Origin: c.By.Origin, Transparent: true}, refreshTokens)
		if err != nil {
			return nil, err
		}
		c.SetSessionCookies(issued)
		c.Renewed = issued
		return issued.Session, nil
	}))
}

// mayRotate is false when ?rotate=false says that the caller cannot pass cookies on.
func (c *Call) mayRotate() (bool, error) {
	if c.Request.URL.RawQuery == "" {
		return true, nil
	}
	rotate, err := strconv.ParseBool(cmp.Or(c.Request.URL.Query().Get("rotate"), "true"))
	if err != nil {
		return false, fault.Input("rotate must be true or false")
	}
	return rotate, nil
}

// ClearIfRefused clears the cookies after a final refusal. A request without any may have come by
// a link from another site, and then the browser's own must be left alone.
func (c *Call) ClearIfRefused(err error) error {
	if err != nil && fault.IsKind(err, fault.Unauthenticated) &&
		slices.ContainsFunc(c.sessionCookieNames(), func(name string) bool { return c.Cookies(name) != nil }) {
		c.ClearSessionCookies()
	}
	return err
}

// byRefreshCookie is what a route makes of the refresh cookie when the access cookie will not do.
type byRefreshCookie func(refreshTokens []string) (*session.Active, error)

// Identify sets the call's actor: by the bearer token alone if there is one, else by the cookies.
func (c *Call) Identify(byRefresh byRefreshCookie) error {
	bearer, named := c.Bearer()
	switch {
	case !named:
		return c.IdentifyByCookies(byRefresh)
	case !strings.HasPrefix(bearer, apikey.Prefix):
		return c.actAs(c.router.sessions.Check(c.Ctx, c.By.Origin, bearer))
	}
	actor, err := c.router.apiKeys.Check(c.Ctx, c.By.Origin, bearer)
	if err == nil {
		c.By = actor
		c.hashFor(c.By.ID().String)
	}
	return err
}

// IdentifyByCookies is Identify without regard to a bearer token.
func (c *Call) IdentifyByCookies(byRefresh byRefreshCookie) error {
	active, err := c.byAccessCookie()
	if err != nil && fault.IsKind(err, fault.Unauthenticated) {
		if refreshTokens := c.Cookies(c.Config.Cookies.RefreshName); refreshTokens != nil {
			active, err = byRefresh(refreshTokens)
		}
	}
	return c.actAs(active, err)
}

// Peek judges the refresh cookie without spending it.
func (c *Call) Peek(refreshTokens []string) (*session.Active, error) {
	return c.router.sessions.Peek(c.Ctx, c.By.Origin, refreshTokens)
}

func (c *Call) actAs(active *session.Active, err error) error {
	if err == nil {
		c.Session, c.By = active, c.router.sessions.Actor(active, c.By.Origin)
		c.hashFor(c.By.ID().String)
	}
	return err
}

// byAccessCookie takes the newest session of several, unless they are different users'.
func (c *Call) byAccessCookie() (found *session.Active, refusal error) {
	refusal = session.ErrNotSignedIn
	values := c.Cookies(c.Config.Cookies.AccessName)
	for _, value := range values[:min(len(values), maxAccessCookies)] {
		switch active, err := c.router.sessions.Check(c.Ctx, c.By.Origin, value); {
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
