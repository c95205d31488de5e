package auth

import (
	"fmt"
	"net/http"
	"time"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/signin/device"
)

// challenges gives each step its flag, and the alias under which existing applications read it.
var challenges = map[signin.Step]struct{ flag, alias, message string }{
	signin.StepSecondFactor: {"mfa_required", "requiresMFA", "A second factor is required"},
	signin.StepEnrol:        {"mfa_setup_required", "", "Set up a second factor to sign in"},
	signin.StepNewPassword:  {"password_change_required", "requiresPasswordChange", "Choose a new password to sign in"},
}

// answerSignIn answers every route that ends at the gate: with the session, or with the next challenge.
func answerSignIn(c *call.Call, answer call.Fields, outcome *signin.Outcome, err error) error {
	if err != nil {
		return err
	}
	if issued := outcome.Tokens; issued != nil {
		c.Supersede(issued)
		c.SetSessionCookies(issued)
		c.DropKeptToken()
		addTokens(c, answer, issued, true)
		answer["success"], answer["user"] = true, userOf(c, issued)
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
		c.SetCookie(c.Config.Cookies.DeviceName, outcome.DeviceCookie, device.Lifetime)
	}
	return c.Send(http.StatusOK, answer)
}

func userOf(c *call.Call, issued *session.Tokens) users.View {
	return users.OwnView(c.Config.Roles, &issued.Session.User, &issued.Session.Session)
}

func addTokens(c *call.Call, answer call.Fields, issued *session.Tokens, withRefreshToken bool) {
	mode, browser := c.Config.Tokens.InBody, c.FromBrowser()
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
