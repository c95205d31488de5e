package api

import (
	"net/http"

	"github.com/keyturn/keyturn/internal/directory/links"
)

func (s *server) linkRoutes() {
	s.route(http.MethodPost, "invitations", signedIn(invite))
	s.route(http.MethodPost, "users/:id/reset-link", signedIn(resetLink))
	s.route(http.MethodPost, "setup", setUp)
	s.route(http.MethodPost, "signup", signUp)
	s.route(http.MethodPost, "forgot-password", forgotPassword)
	s.route(http.MethodPost, "verify-email/send", signedIn(func(c *call) error {
		return c.done("A verification link is on its way", c.Links.SendVerification(c.ctx, c.by))
	}))
	s.route(http.MethodPost, "verify-email", verifyEmail)
}

func invite(c *call) error {
	draft := c.body.draft()
	if c.body.text("password") != "" {
		c.body.reject("password cannot be set by an invitation; use POST register")
	}
	if c.body.err != nil {
		return c.body.err
	}
	user, link, err := c.Links.Invite(c.by, draft)
	if err != nil {
		return err
	}
	return c.answer(http.StatusCreated, fields{"user": c.Accounts.AdminView(user), "setup_url": link.URL, "expiresAt": link.ExpiresAt}, nil)
}

func resetLink(c *call) error {
	link, err := c.Links.ResetLink(c.by, c.id())
	return c.ok(fields{"setup_url": link.URL, "expiresAt": link.ExpiresAt}, err)
}

func setUp(c *call) error {
	b := &c.body
	setup, remember := links.Setup{Token: b.text("token"), Password: b.text("password"), Profile: b.profile()}, b.flag("remember", true)
	if b.err != nil {
		return b.err
	}
	outcome, err := c.SetupLink.Login(c.ctx, c.by.Origin, setup, remember)
	return c.signedIn(fields{"message": loginMessage}, outcome, err)
}

func forgotPassword(c *call) error {
	email := c.body.text("email")
	if c.body.err != nil {
		return c.body.err
	}
	return c.answer(http.StatusAccepted, fields{"message": "If that address has an account, a link is on its way"}, c.Links.ForgotPassword(c.ctx, c.by.Origin, email))
}
