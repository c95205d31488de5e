package routes

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

var printedLink = regexp.MustCompile(`/setup#([\w-]+)`)

// firstAdminLink returns the token of the link that the server printed last.
func firstAdminLink(s *harness.Server) string {
	s.WaitOutput("/setup#")
	links := printedLink.FindAllStringSubmatch(s.Stdout(), -1)
	return links[len(links)-1][1]
}

func TestFirstAdminLink(t *testing.T) {
	s := start(t)
	token, c := firstAdminLink(s), s.Browser()
	wantEqual(t, "printed with the public URL", strings.Contains(s.Stdout(), s.URL+"/setup#"+token), true)
	wantEqual(t, "in the log", strings.Contains(s.Stderr(), token), false)
	wantNamed(t, useLink(c, token), "email")

	answers := harness.AtOnce(4, func(i int) *harness.Response {
		return c.Post("setup", JSON{"token": token, "password": newPassword, "email": fmt.Sprintf("first%d@example.com", i), "fullname": "First Admin"})
	})
	wantEqual(t, "racing uses", fmt.Sprint(statuses(answers)), "map[200:1 400:3]")
	c.Get("users").WantField("total", 1).WantField("users.0.role", "super_admin").WantField("users.0.fullname", "First Admin")
	s.Restart()
	s.Stop()
	wantEqual(t, "links printed", len(printedLink.FindAllString(s.Stdout(), -1)), 1)
}

func TestFirstAdminLinkDiesOnceAnyUserExists(t *testing.T) {
	s := start(t)
	token := firstAdminLink(s)
	s.SuperAdmin()
	s.Client().Post("setup", JSON{"token": token, "password": newPassword, "email": "late@example.com"}).WantError(400, "invalid_link")
}

func TestInvitation(t *testing.T) {
	s := start(t, Env{"PUBLIC_URL": "https://auth.example.com"})
	ada := s.User("admin")
	invited := ada.Header("Host", "other.example").Header("X-Forwarded-Host", "other.example").
		Post("invitations", JSON{"email": "mara@example.com", "role": "manager", "department": "Tax"}).Want(201)
	token := linkToken(invited)
	invited.WantField("setup_url", "https://auth.example.com/setup#"+token).WantField("user.firm_id", ada.FirmID)
	wantIn(t, "expiresAt", invited.Time("expiresAt"), 72*time.Hour)

	// A mail scanner opens the link first, and then its owner makes mistakes.
	c := s.Client()
	c.Get("/setup?token=" + token)
	c.Get("setup?token=" + token).Want(405)
	c.Post("setup", JSON{"token": token, "password": "short"}).WantError(400, "weak_password")
	wantNamed(t, c.Post("setup", JSON{"token": token, "password": newPassword, "fullname": strings.Repeat("n", 255)}), "fullname")
	useLink(c, damage(token, 10)).WantError(400, "invalid_link")

	c.Post("setup", JSON{"token": token, "password": newPassword, "first_name": "Mara", "role": "admin", "email": "other@example.com"}).Want(200).
		WantField("user.firstName", "Mara").WantField("user.role", "manager").WantField("user.email", "mara@example.com")
	c.Get("me").Want(200)
	useLink(s.Client(), token).WantError(400, "invalid_link")
	s.Client().Post("login", JSON{"email": "mara@example.com", "password": newPassword}).Want(200)
}

func TestResetLinkRecoversAnAccount(t *testing.T) {
	s := start(t)
	mara, ada := enrolled(s), s.User("admin")
	path := at("users/{id}/reset-link", mara.ID)
	earlier, latest := ada.Post(path, nil).Want(200), ada.Post(path, nil).Want(200)
	wantIn(t, "expiresAt", latest.Time("expiresAt"), day)
	useLink(s.Client(), linkToken(earlier)).WantError(400, "invalid_link")
	mara.Get("mfa").Want(200).WantField("enabled", true)
	for range 6 {
		guess(s.Client(), mara.Username)
	}

	count := statuses(harness.AtOnce(4, func(int) *harness.Response { return useLink(s.Client(), linkToken(latest)) }))
	wantEqual(t, "racing uses", fmt.Sprint(count), "map[200:1 400:3]")
	wantSignedOut(t, s, mara)
	s.Client().Login(mara, JSON{"password": newPassword}).Want(200).WantField("user.mfaEnabled", false)
}

func TestLinksExpire(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	invite := func(name string) string { return linkToken(root.Post("invitations", JSON{"username": name}).Want(201)) }
	reset := func() string {
		return linkToken(root.Post(at("users/{id}/reset-link", s.Register("user").ID), nil).Want(200))
	}
	links := []string{reset(), reset(), invite("prompt"), invite("late")}
	for i, wait := range []time.Duration{23 * time.Hour, time.Hour, 47 * time.Hour, time.Hour} {
		s.Pass(wait)
		useLink(s.Client(), links[i]).Want([]int{200, 400}[i%2])
	}
}

func TestLinkDiesWhenItsUserOrIssuerChanges(t *testing.T) {
	s := start(t)
	root, other := s.SuperAdmin(), s.Firm()
	for i, c := range []struct {
		ofIssuer     bool
		method, path string
		body         JSON
		survives     bool
	}{
		{false, "PUT", "users/{id}/role", JSON{"role": "admin"}, false},
		{false, "PUT", "users/{id}/status", JSON{"status": "inactive"}, false},
		{false, "PATCH", "users/{id}", JSON{"firm_id": other}, false},
		{false, "PATCH", "users/{id}", JSON{"email": "moved@example.com"}, false},
		{false, "PATCH", "users/{id}", JSON{"email": nil}, false},
		{false, "PUT", "reset-password/{id}", JSON{"newPassword": harness.Password}, false},
		{false, "DELETE", "users/{id}", nil, false},
		{false, "PATCH", "users/{id}", JSON{"department": "Tax"}, true},
		{true, "PUT", "users/{id}/role", JSON{"role": "manager"}, false},
		{true, "PUT", "users/{id}/status", JSON{"status": "suspended"}, false},
		{true, "PATCH", "users/{id}", JSON{"firm_id": other}, false},
		{true, "PUT", "reset-password/{id}", JSON{"newPassword": harness.Password}, false},
		{true, "DELETE", "users/{id}", nil, false},
		{true, "PUT", "users/{id}/role", JSON{"role": "super_admin"}, true},
	} {
		t.Log(c)
		ada := s.User("admin")
		invited := ada.Post("invitations", JSON{"email": fmt.Sprintf("invited%d@example.com", i)}).Want(201)
		id := invited.Int("user.id")
		if c.ofIssuer {
			id = ada.ID
		}
		root.Do(c.method, at(c.path, id), c.body).Want(200)
		if answer := useLink(s.Client(), linkToken(invited)); c.survives {
			answer.Want(200)
		} else {
			answer.WantError(400, "invalid_link")
		}
	}
}

func TestLinkPassesTheSameGateAsAPassword(t *testing.T) {
	s := start(t, Env{"MFA_REQUIRED": "admins"})
	root := s.SuperAdmin()
	wantChallenge(t, useLink(s.Client(), linkToken(root.Post("invitations", JSON{"username": "ada", "role": "admin"}))), "mfa_setup_required")

	firm := s.Firm(JSON{"status": "pending"})
	token := linkToken(root.Post("invitations", JSON{"username": "early", "firm_id": firm}).Want(201))
	wantNoCookies(t, useLink(s.Client(), token).WantError(403, "firm_pending"))
	// The refusal has not spent the link.
	root.Put(at("firms/{id}/status", firm), JSON{"status": "approved"}).Want(200)
	useLink(s.Client(), token).Want(200)

	pending := s.Register("user", JSON{"status": "pending"})
	if link := root.Post(at("users/{id}/reset-link", pending.ID), nil); link.Status == 200 {
		wantNoCookies(t, useLink(s.Client(), linkToken(link)).WantError(403, "account_pending"))
	}
	root.Get(at("users/{id}", pending.ID)).WantField("user.status", "pending")
}
