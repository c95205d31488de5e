package api

import (
	"net/http"

	"github.com/keyturn/keyturn/internal/signin/oidc"
)

// A provider sends the browser back to a page, whose script posts the query to finish. That request
// is same-site, so it carries the SameSite=Strict cookies that the return itself does not.
func (s *server) providerRoutes() {
	s.route(http.MethodGet, "providers", func(c *call) error { return c.ok(fields{"providers": c.Config.Providers}, nil) })
	s.route(http.MethodPost, "providers/:provider/login", startProviderSignIn)
	s.route(http.MethodPost, "providers/:provider/link", signedIn(startProviderLink))
	s.route(http.MethodPost, "providers/:provider/finish", finishProvider)
	s.route(http.MethodGet, "identities", signedIn(listIdentities))
	s.route(http.MethodDelete, "identities/:id", signedIn(unlinkIdentity))
}

func (c *call) depart(departure oidc.Departure, err error) error {
	if err != nil {
		return err
	}
	c.holdAttempt(departure.Ceremony)
	return c.ok(fields{"url": departure.URL}, nil)
}

func startProviderSignIn(c *call) error {
	b := &c.body
	request := oidc.Request{Next: b.text("next"), Remember: b.flag("remember", true), FirmCode: b.text("firm_code")}
	if b.err != nil {
		return b.err
	}
	return c.depart(c.Providers.StartSignIn(c.ctx, c.g.Param("provider"), request))
}

func startProviderLink(c *call) error {
	next, password := c.body.text("next"), c.body.text("password")
	if c.body.err != nil {
		return c.body.err
	}
	return c.depart(c.Providers.StartLink(c.ctx, c.by, c.g.Param("provider"), next, password))
}

func finishProvider(c *call) error {
	b := &c.body
	callback := oidc.Callback{State: b.text("state"), Code: b.text("code"), Issuer: b.text("iss"), Error: b.text("error")}
	if b.err != nil {
		return b.err
	}
	back, err := c.Providers.Open(c.ctx, c.by.Origin, c.g.Param("provider"), c.heldAttempts(), callback)
	if err != nil {
		return err
	}
	answer := fields{"message": loginMessage}
	if next := back.Next(); next != "" {
		answer["next"] = next
	}
	if back.Linking() {
		answer["message"], answer["linked"] = "Account linked", true
		return signedIn(func(c *call) error { return c.ok(answer, back.Link(c.ctx, c.by)) })(c)
	}
	outcome, err := back.SignIn(c.ctx, c.by.Origin)
	return c.signedIn(answer, outcome, err)
}

func listIdentities(c *call) error {
	identities, hasPassword, err := c.Providers.Identities(c.ctx, c.by)
	return c.ok(fields{"identities": identities, "hasPassword": hasPassword}, err)
}

func unlinkIdentity(c *call) error {
	password := c.body.text("password")
	if c.body.err != nil {
		return c.body.err
	}
	return c.done("Account unlinked", c.Providers.Unlink(c.ctx, c.by, int64(c.id()), password))
}
