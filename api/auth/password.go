package auth

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/signin/passwordlogin"
)

const (
	loginMessage           = "Login successful"
	passwordChangedMessage = "Password changed successfully"
)

// PasswordRoutes holds the routes that sign in by password, and change it.
type PasswordRoutes struct {
	Accounts      *users.Service
	PasswordLogin *passwordlogin.Service
}

// AddTo adds the routes.
func (h PasswordRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodPost, "login", h.login)
	for _, method := range []string{http.MethodPost, http.MethodPut} {
		r.JSON(method, "change-password", call.OrTempToken(h.changePassword, h.changeExpiredPassword))
	}
}

func (h PasswordRoutes) login(c *call.Call) error {
	b := &c.Body
	request := passwordlogin.Request{
		Name: cmp.Or(strings.TrimSpace(b.LabelText("username")), b.Text("email")), Password: b.Text("password"), Code: b.Code("totp_code"),
		Remember: b.Flag("remember", true), TrustDevice: b.Flag("trust_device", false), FirmCode: b.LabelText("firm_code"), Invitation: b.Text("invitation"),
	}
	if b.Err != nil {
		return b.Err
	}
	outcome, err := h.PasswordLogin.Login(c.Ctx, c.By.Origin, request)
	return answerSignIn(c, call.Fields{"message": loginMessage}, outcome, err)
}

func readPasswordChange(b *call.Body) (users.PasswordChange, error) {
	change := users.PasswordChange{Current: b.Text("current_password", "oldPassword"), New: b.Text("new_password"), Confirm: b.Optional("confirmPassword")}
	return change, b.Err
}

func (h PasswordRoutes) changePassword(c *call.Call) error {
	change, err := readPasswordChange(&c.Body)
	if err != nil {
		return err
	}
	return c.Done(passwordChangedMessage, h.Accounts.ChangePassword(c.Ctx, c.By, change))
}

func (h PasswordRoutes) changeExpiredPassword(c *call.Call, tempToken string) error {
	change, err := readPasswordChange(&c.Body)
	if err != nil {
		return err
	}
	outcome, err := h.PasswordLogin.ChangePassword(c.Ctx, c.By.Origin, tempToken, change)
	return answerSignIn(c, call.Fields{"message": passwordChangedMessage}, outcome, err)
}
