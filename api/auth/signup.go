package auth

import (
	"cmp"
	"encoding/json"
	"net/http"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/directory/signup"
	"github.com/keyturn/keyturn/internal/platform/opaque"
)

// SignupRoutes holds the routes of sign-up.
type SignupRoutes struct {
	Signups *signup.Service
}

// AddTo adds the routes.
func (h SignupRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodPost, "signup", h.signUp)
}

func (h SignupRoutes) signUp(c *call.Call) error {
	b := &c.Body
	application := signup.Application{Names: readNames(b), Email: b.Text("email"), Username: b.LabelText("username"), Password: b.Text("password"), FirmCode: b.LabelText("firm_code")}
	var firm struct {
		Name string
		Code json.RawMessage
	}
	if b.Structured("firm", "an object with name and code", &firm) {
		code, _ := call.DecodeLabel(firm.Code)
		application.NewFirm = &firms.Fields{Name: &firm.Name, Code: &code}
	}
	// Under open sign-up, leaving the firm out would put the person in the default one.
	if c.Config.Signup.SelfServe && application.FirmCode == "" && application.NewFirm == nil && (b.Raw("firm_id") != nil || b.Raw("firm_name") != nil) {
		b.Reject("give firm_code to join a firm, or firm: {name, code} to found one; firm_id and firm_name are not read")
	}
	if b.Err != nil {
		return b.Err
	}
	application.Browser = cmp.Or(signupBrowser(c), opaque.NewID())
	selfServe, err := h.Signups.Apply(c.Ctx, c.By.Origin, application)
	if err == nil && c.Config.Mail.Enabled() {
		cookie := signupCookie(c)
		cookie.Value = application.Browser
		http.SetCookie(c.Gin.Writer, cookie)
	}
	answer := call.Fields{"message": "You can sign in once an admin has approved your account"}
	if selfServe {
		answer["message"], answer["next"] = "You can sign in once you have confirmed your address; a link is on its way", "confirm"
	} else if c.Config.Signup.SelfServe {
		answer["next"] = "approval"
	}
	return c.Answer(http.StatusAccepted, answer, err)
}

// signupCookie marks the browser that signed up, for as long as the verification link lasts. Its
// prefix keeps a sibling host from planting one.
func signupCookie(c *call.Call) *http.Cookie {
	cookie := &http.Cookie{Name: "signupBrowser", Path: "/", HttpOnly: true, SameSite: c.Config.Cookies.SameSite, MaxAge: 24 * 60 * 60, Secure: c.SecureCookies()}
	if cookie.Secure {
		cookie.Name = "__Host-" + cookie.Name
	}
	return cookie
}

func signupBrowser(c *call.Call) string {
	if held := c.Cookies(signupCookie(c).Name); len(held) == 1 && opaque.IsID(held[0]) {
		return held[0]
	}
	return ""
}
