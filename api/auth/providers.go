package auth

import (
	"net/http"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/signin/oidc"
)

// ProviderRoutes holds the routes that sign in through providers, and link their accounts.
// A provider sends the browser back to a page, whose script posts the query to finish. That request
// is same-site, so it carries the SameSite=Strict cookies that the return itself does not.
type ProviderRoutes struct {
	Providers *oidc.Service
}

// AddTo adds the routes.
func (h ProviderRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodGet, "providers", func(c *call.Call) error { return c.OK(call.Fields{"providers": c.Config.Providers}, nil) })
	r.JSON(http.MethodPost, "providers/:provider/login", h.startProviderSignIn)
	r.JSON(http.MethodPost, "providers/:provider/link", call.SignedIn(h.startProviderLink))
	r.JSON(http.MethodPost, "providers/:provider/finish", h.finishProvider)
	r.JSON(http.MethodGet, "identities", call.SignedIn(h.listIdentities))
	r.JSON(http.MethodDelete, "identities/:id", call.SignedIn(h.unlinkIdentity))
}

func depart(c *call.Call, departure oidc.Departure, err error) error {
	if err != nil {
		return err
	}
	holdAttempt(c, departure.Ceremony)
	return c.OK(call.Fields{"url": departure.URL}, nil)
}

func (h ProviderRoutes) startProviderSignIn(c *call.Call) error {
	b := &c.Body
	request := oidc.Request{Next: b.Text("next"), Remember: b.Flag("remember", true), FirmCode: b.Text("firm_code")}
	if b.Err != nil {
		return b.Err
	}
	departure, err := h.Providers.StartSignIn(c.Ctx, c.Gin.Param("provider"), request)
	return depart(c, departure, err)
}

func (h ProviderRoutes) startProviderLink(c *call.Call) error {
	next, password := c.Body.Text("next"), c.Body.Text("password")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	departure, err := h.Providers.StartLink(c.Ctx, c.By, c.Gin.Param("provider"), next, password)
	return depart(c, departure, err)
}

func (h ProviderRoutes) finishProvider(c *call.Call) error {
	b := &c.Body
	callback := oidc.Callback{State: b.Text("state"), Code: b.Text("code"), Issuer: b.Text("iss"), Error: b.Text("error")}
	if b.Err != nil {
		return b.Err
	}
	back, err := h.Providers.Open(c.Ctx, c.By.Origin, c.Gin.Param("provider"), heldAttempts(c), callback)
	if err != nil {
		return err
	}
	answer := call.Fields{"message": loginMessage}
	if next := back.Next(); next != "" {
		answer["next"] = next
	}
	if back.Linking() {
		answer["message"], answer["linked"] = "Account linked", true
		return call.SignedIn(func(c *call.Call) error { return c.OK(answer, back.Link(c.Ctx, c.By)) })(c)
	}
	outcome, err := back.SignIn(c.Ctx, c.By.Origin)
	return answerSignIn(c, answer, outcome, err)
}

func (h ProviderRoutes) listIdentities(c *call.Call) error {
	identities, hasPassword, err := h.Providers.Identities(c.Ctx, c.By)
	return c.OK(call.Fields{"identities": identities, "hasPassword": hasPassword}, err)
}

func (h ProviderRoutes) unlinkIdentity(c *call.Call) error {
	password := c.Body.Text("password")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	return c.Done("Account unlinked", h.Providers.Unlink(c.Ctx, c.By, int64(c.ID()), password))
}
