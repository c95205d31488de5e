package mail_test

import (
	"fmt"
	"strings"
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

	// An admin's correction of the address proves nothing about the password.
	_, approve = signUp("vic@firm.exmaple")
	approve()
	typist := s.Client()
	id := login(typist, "vic@firm.exmaple", harness.Password).Want(200).Int("user.id")
	root.Patch(fmt.Sprint("users/", id), JSON{"email": "vic@firm.example"}).Want(200)
	typist.Post("verify-email/send", nil).Want(200)
	_, token = m.await("vic@firm.example", "Verify").link()
	s.Client().Post("verify-email", JSON{"token": token}).WantField("passwordRemoved", true)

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

func TestAResetMailOvertakesInvitationsAndOneUsersMailIsCapped(t *testing.T) {
	t.Parallel()
	m := newMailServer(t, "plain")
	s := harness.Start(t, m.settings())
	root, mara := s.SuperAdmin(), s.User("user")
	for i := range 20 {
		root.Post("invitations", JSON{"email": fmt.Sprintf("new%d@example.com", i)}).Want(201)
	}
	for i := range 105 {
		root.Put(fmt.Sprint("reset-password/", mara.ID), JSON{"newPassword": fmt.Sprint(newPassword, i)}).Want(200)
	}
	forgot(s.Client(), mara.Email)
	s.Stop()
	if held := s.QueryInt("SELECT count(*) FROM queued_mails WHERE user_id = $1", mara.ID); held != 100 {
		t.Errorf("%d mails wait for one user", held)
	}
	s.Exec("UPDATE queued_mails SET due_at = id")
	m.start()
	s.Start()
	m.await(mara.Email, "Reset your")
	m.mu.Lock()
	defer m.mu.Unlock()
	if first := m.inbox[0]; !strings.Contains(first.Subject, "Reset your") {
		t.Errorf("%q went first", first.Subject)
	}
}
