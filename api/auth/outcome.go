package api

import (
	"cmp"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/signin/device"
	"github.com/keyturn/keyturn/internal/signin/passwordlogin"
)

const (
	loginMessage           = "Login successful"
	passwordChangedMessage = "Password changed successfully"
)

func (s *server) signInRoutes() {
	s.route(http.MethodPost, "login", login)
	s.route(http.MethodPost, "refresh", refresh)
	s.route(http.MethodPost, "logout", logout)
	for _, method := range []string{http.MethodPost, http.MethodPut} {
		s.route(method, "change-password", orTempToken(changePassword, changeExpiredPassword))
	}
}

func login(c *call) error {
	b := &c.body
	request := passwordlogin.Request{
		Name: cmp.Or(strings.TrimSpace(b.labelText("username")), b.text("email")), Password: b.text("password"), Code: b.code("totp_code"),
		Remember: b.flag("remember", true), TrustDevice: b.flag("trust_device", false),
	}
	if b.err != nil {
		return b.err
	}
	outcome, err := c.PasswordLogin.Login(c.ctx, c.by.Origin, request)
	return c.signedIn(fields{"message": loginMessage}, outcome, err)
}

// challenges gives each step its flag, and the alias under which existing applications read it.
var challenges = map[signin.Step]struct{ flag, alias, message string }{
	signin.StepSecondFactor: {"mfa_required", "requiresMFA", "A second factor is required"},
	signin.StepEnrol:        {"mfa_setup_required", "", "Set up a second factor to sign in"},
	signin.StepNewPassword:  {"password_change_required", "requiresPasswordChange", "Choose a new password to sign in"},
}

// signedIn answers every route that ends at the gate: with the session, or with the next challenge.
func (c *call) signedIn(answer fields, outcome *signin.Outcome, err error) error {
	if err != nil {
		return err
	}
	if issued := outcome.Tokens; issued != nil {
		c.supersede(issued)
		c.setSessionCookies(issued)
		c.addTokens(answer, issued, true)
		answer["success"], answer["user"] = true, users.ViewOf(c.Config.Roles, &issued.Session.User)
		if outcome.PasswordExpiresInDays > 0 {
			answer["passwordExpiresInDays"] = outcome.PasswordExpiresInDays
		}
	} else {
		next := challenges[outcome.Challenge.Step]
		answer["success"], answer[next.flag], answer["message"], answer["temp_token"] = false, true, next.message, outcome.Challenge.TempToken
		if answer["tempToken"] = outcome.Challenge.TempToken; next.alias != "" {
			answer[next.alias] = true
		}
		if methods := outcome.Challenge.Methods; methods != nil {
			answer["methods"] = methods
		}
	}
	if outcome.DeviceCookie != "" {
		c.setCookie(c.Config.Cookies.DeviceName, outcome.DeviceCookie, device.Lifetime)
	}
	return c.send(http.StatusOK, answer)
}

// supersede ends the session whose cookies are being overwritten, where those were its only tokens.
func (c *call) supersede(issued *session.Tokens) {
	if !c.fromBrowser() || c.Config.Tokens.InBody == "always" {
		return
	}
	if err := c.Sessions.Supersede(c.ctx, c.by.Origin, issued.Session, c.cookieTokens()); err != nil {
		slog.WarnContext(c.ctx, "the browser's earlier session could not be ended", "error", err)
	}
}

func (c *call) addTokens(answer fields, issued *session.Tokens, withRefreshToken bool) {
	mode, browser := c.Config.Tokens.InBody, c.fromBrowser()
	if mode == "never" || browser && mode != "always" {
		return
	}
	answer["token"], answer["expiresIn"] = issued.AccessToken, spellDuration(issued.AccessLifetime)
	if withRefreshToken && !browser {
		answer["refreshToken"] = issued.RefreshToken
	}
}

// spellDuration writes "15m" or "8h" rather than Go's "15m0s".
func spellDuration(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d > day && d%day == 0:
		return fmt.Sprintf("%dd", d/day)
	case d%time.Hour == 0:
		return fmt.Sprintf("%dh", d/time.Hour)
	case d%time.Minute == 0:
		return fmt.Sprintf("%dm", d/time.Minute)
	}
	return fmt.Sprintf("%ds", d/time.Second)
}

func (b *body) passwordChange() (users.PasswordChange, error) {
	change := users.PasswordChange{Current: b.text("current_password", "oldPassword"), New: b.text("new_password"), Confirm: b.optional("confirmPassword")}
	return change, b.err
}

func changePassword(c *call) error {
	change, err := c.body.passwordChange()
	if err != nil {
		return err
	}
	return c.done(passwordChangedMessage, c.Accounts.ChangePassword(c.ctx, c.by, change))
}

func changeExpiredPassword(c *call, tempToken string) error {
	change, err := c.body.passwordChange()
	if err != nil {
		return err
	}
	outcome, err := c.PasswordLogin.ChangePassword(c.ctx, c.by.Origin, tempToken, change)
	return c.signedIn(fields{"message": passwordChangedMessage}, outcome, err)
}
