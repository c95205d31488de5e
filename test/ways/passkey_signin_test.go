package ways_test

import (
	"fmt"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestAPasskeySignsInAloneUntilItIsRemoved(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.User("user")
	a := addPasskey(s, u.Client)

	c := s.Client()
	signedIn := a.login(c, JSON{"remember": false}).WantField("user.id", u.ID).WantField("user.mfaEnabled", true)
	wantMethods(t, signedIn, "passkey", "mfa")
	wantEqual(t, "the cookie's Max-Age", signedIn.Cookie("refreshToken").MaxAge, 0)
	if c.Get("passkeys").Time("passkeys.0.lastUsedAt").IsZero() {
		t.Error("the use was not recorded")
	}

	signedBefore := a.sign(c.Post("passkeys/login/options", nil))
	c.Delete(a.route).Want(200)
	s.Client().Post("passkeys/login", signedBefore).WantError(401, "invalid_passkey")
	a.login(s.Client()).WantError(401, "invalid_passkey")
	wantEqual(t, "the audited reason", audited(t, s, "action=login&status=failure").Str("details.reason"), "invalid_passkey")
	s.Client().Login(u).WantField("success", true).WantField("user.mfaEnabled", false)
}

func TestABadAssertionIsRefused(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	a, other := addPasskey(s, s.User("user").Client), addPasskey(s, s.User("user").Client)
	c := s.Client()
	for name, spoil := range map[string]func(*authenticator){
		"no user verification":    func(a *authenticator) { a.flags = present },
		"no presence":             func(a *authenticator) { a.flags = verified },
		"another origin":          func(a *authenticator) { a.origin = "http://localhost:1" },
		"another key":             func(a *authenticator) { a.key = other.key },
		"another user's handle":   func(a *authenticator) { a.handle = other.handle },
		"an unknown credential":   func(a *authenticator) { a.id = []byte("unknown") },
		"synced but not syncable": func(a *authenticator) { a.flags |= backedUp },
	} {
		t.Run(name, func(t *testing.T) {
			spoilt := *a
			spoil(&spoilt)
			spoilt.login(c.For(t)).WantError(401, "invalid_passkey")
		})
	}
	options := func() *harness.Response { return c.Post("passkeys/login/options", nil) }
	c.Post("passkeys/login", a.sign(options(), JSON{"ceremony": options().Str("ceremony")})).WantError(401, "invalid_passkey")
	c.Post("passkeys/login", a.sign(options(), JSON{"ceremony": "made.up"})).WantError(400, "invalid_ceremony")
	for _, credential := range []any{nil, "text", 7, JSON{}, JSON{"id": "YQ", "type": "public-key", "response": JSON{"authenticatorData": "YQ"}}} {
		c.Post("passkeys/login", a.sign(options(), JSON{"credential": credential})).WantError(400, "invalid_input")
	}
	a.login(c).WantField("success", true)
}

func TestACeremonySucceedsOnceOnAnyNode(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	s.Start(harness.Env{"PUBLIC_URL": s.URL})
	nodes := []*harness.Server{s, s.Node()}
	a := addPasskey(s, s.User("user").Client)

	signed := a.sign(s.Client().Post("passkeys/login/options", nil))
	nodes[1].Client().Post("passkeys/login", signed).WantField("success", true)
	s.Client().Post("passkeys/login", signed).WantError(400, "invalid_ceremony")

	signed = a.sign(s.Client().Post("passkeys/login/options", nil))
	statuses := map[int]int{}
	for _, status := range harness.AtOnce(8, func(i int) int { return nodes[i%2].Client().Post("passkeys/login", signed).Status }) {
		statuses[status]++
	}
	wantEqual(t, "answers", fmt.Sprint(statuses), "map[200:1 400:7]")
}

func TestStrangersCannotFillTheDatabase(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	s := harness.Start(t, p.settings("corp"))
	rows := func() (n int64) {
		counted := map[string]bool{}
		for _, column := range s.Columns() {
			if !counted[column.Table] {
				counted[column.Table] = true
				n += s.QueryInt("SELECT count(*) FROM " + column.Table)
			}
		}
		return n
	}
	before, c, unknown := rows(), s.Client(), newAuthenticator(s.URL)
	for range 40 {
		unknown.login(c).Want(401)
		c.Post("providers/corp/login", nil).Want(200)
	}
	// One audit entry for each window that the refusals fall in.
	if grown := rows() - before; grown > 2 {
		t.Errorf("120 requests added %d rows", grown)
	}
}

func TestCounters(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	const synced = backupEligible | backedUp
	for _, c := range []struct {
		name     string
		flags    byte
		counters []uint32
		statuses []int
	}{
		{"never counts", 0, []uint32{0, 0, 0}, []int{200, 200}},
		{"synced, never counts", synced, []uint32{0, 0, 0}, []int{200, 200}},
		{"synced, stops counting", synced, []uint32{5, 0, 4, 6}, []int{200, 401, 200}},
		{"goes back", 0, []uint32{5, 9, 9, 3, 0, 1 << 31}, []int{200, 401, 401, 401, 200}},
	} {
		t.Run(c.name, func(t *testing.T) {
			a := newAuthenticator(s.URL)
			a.flags, a.counter = a.flags|c.flags, c.counters[0]
			a.register(s.User("user").For(t)).Want(200)
			for i, status := range c.statuses {
				a.counter = c.counters[i+1]
				a.login(s.Client().For(t)).Want(status)
			}
		})
	}
	wantEqual(t, "the audited reason", audited(t, s, "action=login&status=failure").Str("details.reason"), "passkey_counter_went_back")
}

func TestChangedBackupFlagsAreStoredAndAudited(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.User("user")
	a := addPasskey(s, u.Client)
	for i, flags := range []byte{backupEligible | backedUp, backupEligible, 0} {
		a.flags = present | verified | flags
		a.login(s.Client()).WantField("success", true)
		a.login(s.Client()).WantField("success", true)
		u.Get("passkeys").WantField("passkeys.0.backupEligible", flags&backupEligible != 0).WantField("passkeys.0.backedUp", flags&backedUp != 0)
		s.SuperAdmin().Get("audit-logs?action=passkey_flags_change").WantField("total", i+1)
	}
}

func TestAPasskeyIsTheSecondFactor(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.User("user")
	a, others := addPasskey(s, u.Client), addPasskey(s, s.User("user").Client)

	c := s.Client()
	challenge := c.Login(u).WantField("success", false).WantField("methods", []string{"passkey", "backup_code"})
	step := JSON{"temp_token": challenge.Str("temp_token")}
	c.Login(u, JSON{"totp_code": "123456"}).WantError(401, "invalid_credentials")
	c.Post("passkeys/verify/options", step).WantField("publicKey.allowCredentials", []JSON{{"id": encode(a.id), "transports": []string{"usb"}, "type": "public-key"}})
	others.verify(c, challenge).WantError(401, "invalid_passkey")

	// The password was the first factor, so presence is enough; but only for this step of this sign-in.
	a.flags, a.handle = present, ""
	signed := a.sign(c.Post("passkeys/verify/options", step))
	c.Post("passkeys/login", signed).WantError(400, "invalid_ceremony")
	c.Post("passkeys/verify", merged(signed, []JSON{{"temp_token": c.Login(u).Str("temp_token")}})).WantError(400, "invalid_ceremony")
	c.Get("me").Want(401)

	wantMethods(t, a.verify(c, challenge, JSON{"trust_device": true}), "pwd", "passkey", "mfa")
	c.Post("passkeys/verify/options", step).WantError(401, "invalid_temp_token")
	wantMethods(t, c.Login(u), "pwd", "device")
}

func TestAPasskeyPassesTheGate(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	firm := s.Firm()
	u := s.User("user", JSON{"firm_id": firm})
	a, admin := addPasskey(s, u.Client), s.SuperAdmin()

	for route, c := range map[string]struct{ code, restored string }{
		fmt.Sprintf("users/%d/status", u.ID): {"account_suspended", "active"},
		fmt.Sprintf("firms/%d/status", firm): {"firm_suspended", "approved"},
	} {
		admin.Put(route, JSON{"status": "suspended"}).Want(200)
		a.login(s.Client()).WantError(403, c.code)
		admin.Put(route, JSON{"status": c.restored}).Want(200)
		a.login(s.Client()).WantField("success", true)
	}

	admin.Post(fmt.Sprintf("users/%d/reset-mfa", u.ID), nil).Want(200)
	a.login(s.Client()).WantError(401, "invalid_passkey")
	u.SignIn().WantField("user.mfaEnabled", false)
	u.Get("passkeys").WantField("total", 0)
}

func TestAStrangersWrongPasswordsDoNotShutOutAPasskey(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"AUTH_RATE_LIMIT_PER_MIN": "0", "LOCKOUT_MAX_FAILURES": "1"})
	u := s.User("user")
	a := addPasskey(s, u.Client)
	s.Client().Login(u, JSON{"password": "not the password"}).Want(401)
	s.Client().Login(u).Want(401)
	a.login(s.Client()).WantField("success", true)
}

func TestAfterAResetAPasskeyNeedsTheNewPassword(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.User("user")
	own, intruders := addPasskey(s, u.Client), addPasskey(s, u.Client)
	u.Password = "a wholly new passphrase"
	s.SuperAdmin().Put(fmt.Sprint("reset-password/", u.ID), JSON{"newPassword": u.Password}).Want(200)

	own.login(s.Client()).WantError(401, "passkey_needs_password")
	own.verify(u.Client, u.Login(u)).WantField("success", true)
	own.login(s.Client()).WantField("success", true)
	intruders.login(s.Client()).WantError(401, "passkey_needs_password")
	u.Get("passkeys").WantField("passkeys.0.needsPassword", false).WantField("passkeys.1.needsPassword", true)
}
