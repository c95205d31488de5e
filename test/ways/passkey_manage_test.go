package ways_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestPasskeysAreAddedNamedAndRemoved(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u, other := s.User("user"), s.User("user")
	first, second := newAuthenticator(s.URL), newAuthenticator(s.URL)
	codes := first.register(u.Client, JSON{"name": " Laptop "}).WantField("passkey.name", "Laptop").Strings("backup_codes")
	wantEqual(t, "backup codes", len(codes), 10)
	u.Post("passkeys/register/options", nil).WantField("publicKey.excludeCredentials.0.id", encode(first.id))
	second.register(u.Client).WantField("passkey.name", "Passkey").WantAbsent("backup_codes")
	wantEqual(t, "the user handle", second.handle, first.handle)

	u.Patch(second.route, JSON{"name": "<b>Phone</b>"}).WantField("passkey.name", "<b>Phone</b>")
	for _, name := range []any{"", "a\nb", strings.Repeat("x", 255), 7} {
		u.Patch(second.route, JSON{"name": name}).WantError(400, "invalid_input")
	}
	u.Get("passkeys").WantField("total", 2).WantField("passkeys.1.name", "<b>Phone</b>")
	other.Get("passkeys").WantField("passkeys", []any{})
	other.Patch(second.route, JSON{"name": "Mine"}).WantError(404, "not_found")
	other.Delete(second.route).WantError(404, "not_found")

	trusted := s.Client()
	trusted.Post("verify-mfa", JSON{"temp_token": trusted.Login(u).Str("temp_token"), "code": codes[0], "trust_device": true}).WantField("success", true)
	u.Delete(first.route).Want(200)
	trusted.Login(u).WantField("mfa_required", true)
	u.Delete(second.route).Want(200)
	u.Get("mfa").WantField("enabled", false).WantField("backup_codes_remaining", 0)
	for _, action := range []string{"passkey_add", "passkey_rename", "passkey_remove"} {
		wantEqual(t, action, audited(t, s, "action="+action).Int("userId"), u.ID)
	}
}

func TestABadRegistrationIsRefused(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u, other := s.User("user"), s.User("user")
	unverified := newAuthenticator(s.URL)
	unverified.flags = present
	unverified.register(u.Client).WantError(400, "invalid_passkey")
	newAuthenticator("https://elsewhere.example").register(u.Client).WantError(400, "invalid_passkey")

	a := newAuthenticator(s.URL)
	made := a.create(u.Post("passkeys/register/options", nil))
	other.Post("passkeys/register", made).WantError(400, "invalid_ceremony")
	u.Another().Post("passkeys/register", made).WantError(400, "invalid_ceremony")
	u.Delete(fmt.Sprint("passkeys/", u.Post("passkeys/register", made).Want(200).Int("passkey.id"))).Want(200)
	u.Post("passkeys/register", made).WantError(400, "invalid_ceremony")

	a.register(u.Client).Want(200)
	a.register(other.Client).WantError(409, "duplicate")
	other.Get("mfa").WantField("enabled", false).WantField("backup_codes_remaining", 0)

	startedEarly := u.Post("passkeys/register/options", nil)
	for range 19 {
		addPasskey(s, u.Client)
	}
	u.Post("passkeys/register/options", nil).WantError(400, "invalid_input")
	u.Post("passkeys/register", newAuthenticator(s.URL).create(startedEarly)).WantError(400, "invalid_input")
}

func TestAddingAndRemovingNeedARecentSignIn(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.User("admin")
	a := addPasskey(s, u.Client)
	key := s.Bearer(u.Post("api-keys", JSON{"name": "script", "scopes": []string{"users:write"}}).Want(201).Str("key"))
	key.Post("passkeys/register/options", JSON{"password": u.Password}).WantError(403, "insufficient_scope")
	s.Pass(11 * time.Minute)

	for _, request := range [][2]string{{http.MethodPost, "passkeys/register/options"}, {http.MethodDelete, a.route}} {
		u.Do(request[0], request[1], nil).WantError(403, "reauthentication_required")
		u.Do(request[0], request[1], JSON{"password": "not the password"}).WantError(400, "wrong_password")
		u.Do(request[0], request[1], JSON{"password": u.Password}).Want(200)
	}
}

func TestAPasskeySatisfiesRequiredMFA(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"MFA_REQUIRED": "all"})
	u, a := s.Register("user"), newAuthenticator(s.URL)
	intruders := JSON{"temp_token": s.Client().Login(u).Str("temp_token")}
	step := JSON{"temp_token": u.Login(u).WantField("mfa_setup_required", true).Str("temp_token")}

	enrolled := a.register(u.Client, step)
	wantMethods(t, enrolled, "pwd", "passkey", "mfa")
	wantEqual(t, "backup codes", len(enrolled.Strings("backup_codes")), 10)
	u.Post("refresh", nil).Want(200)
	a.login(s.Client()).WantField("success", true)
	for _, unfit := range []JSON{step, intruders, {"temp_token": s.Client().Login(u).WantField("mfa_required", true).Str("temp_token")}} {
		s.Client().Post("passkeys/register/options", unfit).WantError(401, "invalid_temp_token")
	}

	second := addPasskey(s, u.Client)
	routes := []string{a.route, second.route}
	statuses := harness.AtOnce(2, func(i int) int { return u.Delete(routes[i]).Status })
	wantEqual(t, "the sum of the statuses of two removals at once", statuses[0]+statuses[1], 200+403)
	last := fmt.Sprint("passkeys/", u.Get("passkeys").WantField("total", 1).Int("passkeys.0.id"))
	u.Delete(last).WantError(403, "mfa_required_by_policy")
	u.EnrolTOTP()
	u.Delete(last).Want(200)
}

func TestTheRelyingPartyComesFromTheSettings(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{
		"PUBLIC_URL":   "https://auth.example.com",
		"CORS_ORIGINS": "https://app.auth.example.com,https://app.example.com,https://notauth.example.com,http://plain.auth.example.com",
	})
	u := s.User("user")
	a := newAuthenticator("https://auth.example.com")
	a.register(u.Client).Want(200)
	s.Client().Header("Host", "elsewhere.example").Post("passkeys/login/options", nil).WantField("publicKey.rpId", "auth.example.com")
	for origin, status := range map[string]int{
		"https://app.auth.example.com": 200, "https://app.example.com": 401, "https://notauth.example.com": 401,
		"https://unlisted.auth.example.com": 401, "http://plain.auth.example.com": 401,
	} {
		a.origin = origin
		wantEqual(t, origin, a.login(s.Client()).Status, status)
	}

	s.Restart(harness.Env{"PASSKEY_RP_ID": "example.com"})
	a.origin = "https://app.example.com"
	a.login(s.Client()).WantError(401, "invalid_passkey")
	s.Client().Post("passkeys/verify/options", JSON{"temp_token": s.Client().Login(u).WantField("mfa_required", true).Str("temp_token")}).WantError(409, "mfa_not_enabled")
	wide := newAuthenticator(a.origin)
	wide.register(u.Client).Want(200)
	wide.login(s.Client()).WantField("success", true)

	for _, address := range []string{"http://127.0.0.1:8080", "https://[2001:db8::1]", "http://auth.example.com", "https://intranet"} {
		s.Restart(harness.Env{"PUBLIC_URL": address, "PASSKEY_RP_ID": ""})
		for _, route := range []string{"passkeys/login/options", "passkeys/login", "passkeys/register/options", "passkeys/register"} {
			if refusal := u.Post(route, nil).WantError(403, "not_configured"); !strings.Contains(refusal.Str("message"), "PUBLIC_URL") {
				t.Errorf("%s does not say what to set", refusal)
			}
		}
	}
	s.Client().Login(u).WantField("mfa_required", true)
	u.Delete(a.route).Want(200)
}
