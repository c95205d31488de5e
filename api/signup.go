package api

import (
	"cmp"
	"encoding/json"
	"net/http"

	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/directory/links"
	"github.com/keyturn/keyturn/internal/directory/signup"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/opaque"
)

func signUp(c *call) error {
	b := &c.body
	application := signup.Application{Names: b.names(), Email: b.text("email"), Username: b.labelText("username"), Password: b.text("password"), FirmCode: b.labelText("firm_code")}
	var firm struct {
		Name string
		Code json.RawMessage
	}
	if b.structured("firm", "an object with name and code", &firm) {
		code, _ := decodeLabel(firm.Code)
		application.NewFirm = &firms.Fields{Name: &firm.Name, Code: &code}
	}
	if b.err != nil {
		return b.err
	}
	application.Browser = cmp.Or(c.signupBrowser(), opaque.NewID())
	err := c.Signups.Apply(c.ctx, c.by.Origin, application)
	if err == nil && c.Config.Mail.Enabled() {
		cookie := c.signupCookie()
		cookie.Value = application.Browser
		http.SetCookie(c.g.Writer, cookie)
	}
	return c.answer(http.StatusAccepted, fields{"message": "You can sign in once an admin has approved your account"}, err)
}

// signupCookie marks the browser that signed up, for as long as the verification link lasts. Its
// prefix keeps a sibling host from planting one.
func (c *call) signupCookie() *http.Cookie {
	cookie := &http.Cookie{Name: "signupBrowser", Path: "/", HttpOnly: true, SameSite: c.Config.Cookies.SameSite, MaxAge: 24 * 60 * 60, Secure: c.secureCookies()}
	if cookie.Secure {
		cookie.Name = "__Host-" + cookie.Name
	}
	return cookie
}

func (c *call) signupBrowser() string {
	if held := c.cookies(c.signupCookie().Name); len(held) == 1 && opaque.IsID(held[0]) {
		return held[0]
	}
	return ""
}

func verifyEmail(c *call) error {
	given := links.Verification{Token: c.body.text("token"), Password: c.body.text("password"), Browser: c.signupBrowser()}
	if c.body.err != nil {
		return c.body.err
	}
	if err := c.identify(c.peek); err != nil && !fault.IsKind(err, fault.Unauthenticated) {
		return err
	}
	answer := fields{"message": "E-mail address verified"}
	passwordRemoved, err := c.Links.VerifyEmail(c.ctx, c.by, given)
	if passwordRemoved {
		answer["passwordRemoved"] = true
		answer["message"] = `E-mail address verified. Somebody else may have chosen this account's password, so it was removed; once the account is approved, set yours with "Forgot password"`
	}
	return c.ok(answer, err)
}
