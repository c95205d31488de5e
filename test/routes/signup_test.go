package routes

import (
	"fmt"
	"maps"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

var signupOpen = Env{"REGISTRATION": "approval"}

func signUp(c *harness.Client, email string, fields JSON) *harness.Response {
	body := JSON{"email": email, "password": harness.Password}
	maps.Copy(body, fields)
	return c.Post("signup", body)
}

func TestSignupIsClosedByDefault(t *testing.T) {
	s := start(t)
	s.Firm(JSON{"code": "birch"})
	signUp(s.Client(), "mara@example.com", JSON{"firm_code": "birch"}).WantError(403, "registration_closed")
}

func TestSignupWaitsForApproval(t *testing.T) {
	s := start(t, signupOpen)
	root, founder := s.SuperAdmin(), s.Client()
	login := JSON{"email": "ada@example.com", "password": harness.Password}
	wantNoCookies(t, signUp(founder, "ada@example.com", JSON{"firm": JSON{"name": "Birch Legal", "code": "Birch", "status": "approved"}}).Want(202))
	ada := root.Get("users?status=pending").WantField("total", 1).WantField("users.0.role", "admin").WantField("users.0.firm_code", "Birch")
	founder.Post("login", login).Want(403)
	root.Put(at("users/{id}/status", ada.Int("users.0.id")), JSON{"status": "approved"}).Want(200)
	founder.Post("login", login).WantError(403, "firm_pending")
	root.Put(at("firms/{id}/status", ada.Int("users.0.firm_id")), JSON{"status": "approved"}).Want(200)
	founder.Post("login", login).Want(200)

	signUp(s.Client(), "mara@example.com", JSON{
		"firmCode": " BIRCH", "username": "mara", "fullname": "Mara Lind", "role": "admin", "status": "active", "department": "Board",
	}).Want(202)
	founder.Get("users?status=pending").WantField("total", 1).WantField("users.0.username", "mara").
		WantField("users.0.fullname", "Mara Lind").WantField("users.0.role", "user").WantField("users.0.department", "")
}

func TestSignupDoesNotShowWhoHasAnAccount(t *testing.T) {
	s := start(t, signupOpen, noLimits)
	mara := s.Register("user", JSON{"firm_id": s.Firm(JSON{"code": "birch"})})
	fresh := signUp(s.Client(), "new@example.com", JSON{"firm_code": "birch"}).Want(202)
	for _, fields := range []JSON{{"firm_code": "birch"}, {"firm": JSON{"name": "Alder", "code": "alder"}}} {
		fields["password"] = newPassword
		wantEqual(t, "a known address", string(signUp(s.Client(), mara.Email, fields).Want(202).Body), string(fresh.Body))
	}
	// A refusal for another reason is the same for both as well.
	for _, fields := range []JSON{{"firm_code": "nowhere"}, {"firm": JSON{"name": "Again", "code": "birch"}}, {"firm_code": "birch", "password": "short"}} {
		wantEqual(t, fmt.Sprint(fields), string(signUp(s.Client(), mara.Email, fields).Body), string(signUp(s.Client(), "free@example.com", fields).Body))
	}
	mara.SignIn()
	s.SuperAdmin().Get("users").WantField("total", 3)
	s.SuperAdmin().Get("firms").WantField("total", 1)
}

func TestSignupNamesTheBadField(t *testing.T) {
	s := start(t, signupOpen, noLimits)
	s.Firm(JSON{"code": "birch"})
	for field, fields := range map[string]JSON{
		"firm": {}, "email": {"firm_code": "birch", "email": "nonsense"}, "password": {"firm_code": "birch", "password": nil},
		"code": {"firm": JSON{"name": "Mine", "code": " Default"}}, "name": {"firm": JSON{"code": "alder"}},
	} {
		wantNamed(t, signUp(s.Client(), "mara@example.com", fields), field)
	}
	s.SuperAdmin().Get("users").WantField("total", 1)
}

func TestSignupIsLimitedPerAddress(t *testing.T) {
	s := start(t, signupOpen, longWindow)
	s.Firm(JSON{"code": "birch"})
	answers := harness.AtOnce(30, func(i int) *harness.Response {
		return signUp(s.Client().From("127.0.0.3"), fmt.Sprintf("n%d@example.com", i), JSON{"firm_code": "birch"})
	})
	if count := statuses(answers); count[202] == 0 || count[429] == 0 || count[202]+count[429] != 30 {
		t.Errorf("got %v", count)
	}
	signUp(s.Client().From("127.0.0.4"), "other@example.com", JSON{"firm_code": "birch"}).Want(202)
}
