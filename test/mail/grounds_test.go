package mail_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestAnInviteesResetLinkEndsWithTheInvitation(t *testing.T) {
	s, m := start(t)
	root, ada := s.SuperAdmin(), s.User("admin")
	invite := func(by *harness.User, email string) {
		by.Post("invitations", JSON{"email": email}).Want(201)
	}
	resetLink := func(email string) JSON {
		forgot(s.Client(), email)
		_, token := m.await(email, "Reset your").link()
		return JSON{"token": token, "password": newPassword}
	}
	invite(ada, "prompt@example.com")
	s.Client().Post("setup", resetLink("prompt@example.com")).Want(200)

	invite(ada, "early@example.com")
	invite(ada, "demoted@example.com")
	early := resetLink("early@example.com")
	root.Put(fmt.Sprintf("users/%d/role", ada.ID), JSON{"role": "user"}).Want(200)
	s.Client().Post("setup", early).WantError(400, "invalid_link")
	forgot(s.Client(), "demoted@example.com")

	invite(root, "expired@example.com")
	drained(t, s)
	s.Pass(73 * time.Hour)
	forgot(s.Client(), "expired@example.com")
	drained(t, s)
	for _, email := range []string{"demoted@example.com", "expired@example.com"} {
		if mails := m.matching(email, "Reset your"); len(mails) != 0 {
			t.Errorf("%s got a reset link", email)
		}
	}
	root.Get("audit-logs?action=password_forgot&status=failure").WantField("total", 2).WantField("logs.0.details.reason", "invitation_ended")
}

func TestAStrangersPasswordDoesNotOpenAVerifiedAccount(t *testing.T) {
	s, m := start(t, harness.Env{"REGISTRATION": "approval", "AUTH_RATE_LIMIT_PER_IP": "0"})
	root := s.SuperAdmin()
	signUp := func(email string) (verification JSON, approve func()) {
		s.Client().Post("signup", JSON{"email": email, "password": harness.Password, "firm_code": "default"}).Want(202)
		_, token := m.await(email, "Verify").link()
		id := root.Get("users?q="+email).WantField("users.0.emailVerified", false).Int("users.0.id")
		return JSON{"token": token}, func() { root.Put(fmt.Sprintf("users/%d/status", id), JSON{"status": "approved"}).Want(200) }
	}
	login := func(c *harness.Client, email, password string) *harness.Response {
		return c.Post("login", JSON{"email": email, "password": password})
	}

	link, approve := signUp("mara@firm.example")
	// She has signed up too, and takes the stranger's mail for her own.
	mara := s.Browser()
	mara.Post("signup", JSON{"email": "mara@firm.example", "password": newPassword, "firm_code": "default"}).Want(202)
	mara.Post("verify-email", link).WantField("passwordRemoved", true)
	approve()
	login(s.Client(), "mara@firm.example", harness.Password).Want(401)
	forgot(mara, "mara@firm.example")
	_, token := m.await("mara@firm.example", "Reset your").link()
	mara.Post("setup", JSON{"token": token, "password": newPassword}).WantField("user.emailVerified", true)

	link, approve = signUp("honest@firm.example")
	link["password"] = harness.Password
	s.Client().Post("verify-email", link).Want(200).WantAbsent("passwordRemoved")
	approve()
	login(s.Client(), "honest@firm.example", harness.Password).Want(200)

	// Approved first, the stranger signs in and has a second link sent.
	_, approve = signUp("noor@firm.example")
	approve()
	stranger := s.Client()
	login(stranger, "noor@firm.example", harness.Password).Want(200)
	key := stranger.Post("api-keys", JSON{"name": "back door", "scopes": []string{"users:read"}}).Want(201).Str("key")
	stranger.Post("verify-email/send", nil).Want(200)
	drained(t, s)
	_, token = m.matching("noor@firm.example", "Verify")[1].link()
	s.Client().Post("verify-email", JSON{"token": token, "password": "short"}).WantError(400, "weak_password")
	s.Client().Post("verify-email", JSON{"token": token, "password": newPassword}).Want(200).WantAbsent("passwordRemoved")
	stranger.Get("me").Want(401)
	s.Bearer(key).Get("users").Want(401)
	login(stranger, "noor@firm.example", harness.Password).Want(401)
	login(s.Client(), "noor@firm.example", newPassword).WantField("user.emailVerified", true)
}
