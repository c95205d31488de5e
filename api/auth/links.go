package auth

import (
	"net/http"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/directory/links"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/signin/setuplink"
)

// LinkRoutes holds the routes of one-time links.
type LinkRoutes struct {
	Accounts  *users.Service
	Links     *links.Service
	SetupLink *setuplink.Service
}

// AddTo adds the routes.
func (h LinkRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodPost, "invitations", call.SignedIn(h.invite))
	r.JSON(http.MethodPost, "users/:id/reset-link", call.SignedIn(call.Focused(h.resetLink)))
	r.JSON(http.MethodPost, "setup", h.setUp)
	r.JSON(http.MethodPost, "forgot-password", h.forgotPassword)
	r.JSON(http.MethodPost, "verify-email/send", call.SignedIn(func(c *call.Call) error {
		return c.Done("A verification link is on its way", h.Links.SendVerification(c.Ctx, c.By))
	}))
	r.JSON(http.MethodPost, "verify-email", h.verifyEmail)
	r.JSON(http.MethodPost, "me/email", call.SignedIn(h.requestAddress))
}

func (h LinkRoutes) invite(c *call.Call) error {
	draft := readDraft(&c.Body)
	if c.Body.Text("password") != "" {
		c.Body.Reject("password cannot be set by an invitation; use POST register")
	}
	if c.Body.Err != nil {
		return c.Body.Err
	}
	user, link, err := h.Links.Invite(c.By, draft)
	if err != nil {
		return err
	}
	return c.Answer(http.StatusCreated, call.Fields{"user": h.Accounts.AdminView(user), "setup_url": link.URL, "expiresAt": link.ExpiresAt}, nil)
}

func (h LinkRoutes) resetLink(c *call.Call) error {
	link, err := h.Links.ResetLink(c.By, c.ID())
	return c.OK(call.Fields{"setup_url": link.URL, "expiresAt": link.ExpiresAt}, err)
}

func (h LinkRoutes) setUp(c *call.Call) error {
	b := &c.Body
	setup, remember := links.Setup{Token: b.Text("token"), Password: b.Text("password"), Profile: readProfile(b)}, b.Flag("remember", true)
	if b.Err != nil {
		return b.Err
	}
	outcome, err := h.SetupLink.Login(c.Ctx, c.By.Origin, setup, remember)
	return answerSignIn(c, call.Fields{"message": loginMessage}, outcome, err)
}

func (h LinkRoutes) forgotPassword(c *call.Call) error {
	email := c.Body.Text("email")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	return c.Answer(http.StatusAccepted, call.Fields{"message": "If that address has an account, a link is on its way"}, h.Links.ForgotPassword(c.Ctx, c.By.Origin, email))
}

func (h LinkRoutes) verifyEmail(c *call.Call) error {
	given := links.Verification{Token: c.Body.Text("token"), Password: c.Body.Text("password"), Browser: signupBrowser(c)}
	if c.Body.Err != nil {
		return c.Body.Err
	}
	if err := identifyIfSignedIn(c); err != nil {
		return err
	}
	answer := call.Fields{"message": "E-mail address verified"}
	done, err := h.Links.VerifyEmail(c.Ctx, c.By, given)
	when := "once the account is approved, "
	switch {
	case done.AddressChanged:
		answer["emailChanged"], answer["message"] = true, "E-mail address changed"
	case done.Activated:
		answer["activated"], answer["message"], when = true, "E-mail address verified; you can now sign in", ""
	}
	if done.PasswordRemoved {
		answer["passwordRemoved"] = true
		answer["message"] = `E-mail address verified. Somebody else may have chosen this account's password, so it was removed; ` + when + `set yours with "Forgot password"`
	}
	return c.OK(answer, err)
}

func (h LinkRoutes) requestAddress(c *call.Call) error {
	email, password := c.Body.Text("email"), c.Body.Text("password")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	answer := call.Fields{"message": "A link is on its way to the new address; yours changes once it is opened"}
	return c.Answer(http.StatusAccepted, answer, h.Links.RequestAddress(c.Ctx, c.By, email, password))
}
