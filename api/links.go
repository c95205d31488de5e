package api

import (
	"net/http"

	"github.com/keyturn/keyturn/internal/account"
)

func (s *server) linkRoutes() {
	s.route(http.MethodPost, "invitations", signedIn(invite))
	s.route(http.MethodPost, "users/:id/reset-link", signedIn(resetLink))
	s.route(http.MethodPost, "setup", setUp)
	s.route(http.MethodPost, "signup", signUp)
	s.route(http.MethodPost, "forgot-password", forgotPassword)
	s.route(http.MethodPost, "verify-email/send", signedIn(func(c *call) error {
		return c.done("A verification link is on its way", c.Accounts.SendVerification(c.ctx, c.by))
	}))
	s.route(http.MethodPost, "verify-email", verifyEmail)
}

func invite(c *call) error {
	draft := c.body.draft()
	if c.body.err != nil {
		return c.body.err
	}
	user, link, err := c.Accounts.Invite(c.by, draft)
	if err != nil {
		return err
	}
	return c.answer(http.StatusCreated, fields{"user": c.Accounts.AdminView(user), "setup_url": link.URL, "expiresAt": link.ExpiresAt}, nil)
}

func resetLink(c *call) error {
	link, err := c.Accounts.ResetLink(c.by, c.id())
	return c.ok(fields{"setup_url": link.URL, "expiresAt": link.ExpiresAt}, err)
}

func setUp(c *call) error {
	b := &c.body
	setup, remember := account.Setup{Token: b.text("token"), Password: b.text("password"), Profile: b.profile()}, b.flag("remember", true)
	if b.err != nil {
		return b.err
	}
	outcome, err := c.SignIn.Setup(c.ctx, c.by.Origin, setup, remember)
	return c.signedIn(fields{"message": loginMessage}, outcome, err)
}

func signUp(c *call) error {
	b := &c.body
	signup := account.Signup{Names: b.names(), Email: b.text("email"), Username: b.text("username"), Password: b.text("password"), FirmCode: b.text("firm_code")}
	var firm struct{ Name, Code string }
	if b.structured("firm", "an object with name and code", &firm) {
		signup.NewFirm = &account.FirmFields{Name: &firm.Name, Code: &firm.Code}
	}
	if b.err != nil {
		return b.err
	}
	return c.answer(http.StatusAccepted, fields{"message": "You can sign in once an admin has approved your account"}, c.Accounts.SignUp(c.ctx, c.by.Origin, signup))
}

func forgotPassword(c *call) error {
	email := c.body.text("email")
	if c.body.err != nil {
		return c.body.err
	}
	return c.answer(http.StatusAccepted, fields{"message": "If that address has an account, a link is on its way"}, c.Accounts.ForgotPassword(c.ctx, c.by.Origin, email))
}

func verifyEmail(c *call) error {
	link := c.body.text("token")
	if c.body.err != nil {
		return c.body.err
	}
	return c.done("E-mail address verified", c.Accounts.VerifyEmail(c.by.Origin, link))
}
