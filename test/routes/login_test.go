package routes

import (
	"maps"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestSignInOutliveTheAccessTokenAndSignOut(t *testing.T) {
	s := start(t, Env{"ACCESS_TOKEN_EXPIRY": "2s"})
	mara := s.Register("user")
	mara.SignIn().WantField("message", "Login successful").WantField("expiresIn", "2s")
	mara.Get("me").Want(200).WantField("user.username", mara.Username)

	time.Sleep(2100 * time.Millisecond)
	s.Bearer(mara.Token).Get("me").WantError(401, "token_expired")
	mara.Get("me").Want(200).WantField("tokenRefreshed", true)
	mara.Post("logout", nil).Want(200).WantField("message", "Logged out successfully")
	mara.Get("me").WantError(401, "not_signed_in")

	story := column(s.SuperAdmin().Get(at("audit-logs?status=success&userId={id}", mara.ID)), "logs", "action")
	if !regexp.MustCompile(`^logout (token_refresh )+login `).MatchString(story) {
		t.Errorf("the audit log tells %q", story)
	}
}

func TestLoginAnswersWithTheWholeUser(t *testing.T) {
	s := start(t)
	firm := s.Firm(JSON{"name": "Birch Legal", "code": "Birch"})
	profile := JSON{
		"username": "MaraLind", "email": "Mara@Example.com", "fullname": "Mara Lind", "firstName": "Mara",
		"lastName": "Lind", "department": "Tax", "employeeId": "E-17", "firm_id": firm,
	}
	answer := s.Register("hr", profile).SignIn()
	maps.Copy(profile, JSON{
		"role": "hr", "firm_name": "Birch Legal", "firm_code": "Birch", "status": "active",
		"mfaEnabled": false, "emailVerified": false, "createdBy": s.SuperAdmin().ID,
	})
	for field, want := range profile {
		answer.WantField("user."+field, want)
	}
	wantIn(t, "lastLogin", answer.Time("user.lastLogin"), 0)
	wantIn(t, "createdAt", answer.Time("user.createdAt"), 0)
	s.SuperAdmin().Get("me").WantField("user.firm_id", nil).WantField("user.role", "super_admin")
}

func TestNamesMatchInAnyCaseOrComposition(t *testing.T) {
	s := start(t)
	s.Register("user", JSON{"username": " Zo\u00ebLind ", "email": "Zoe@Example.com"})
	for _, name := range []string{"zo\u00eblind", "ZO\u00cbLIND", "Zoe\u0308Lind", "\tzo\u00eblind  ", "zoe@example.COM"} {
		for _, key := range []string{"username", "email"} {
			s.Client().Post("login", JSON{key: name, "password": harness.Password}).
				Want(200).WantField("user.username", "Zo\u00ebLind").WantField("user.email", "Zoe@Example.com")
		}
	}
}

func TestWrongUnknownAndLockedLookAlike(t *testing.T) {
	s := start(t, noLimits, Env{"LOCKOUT_MAX_FAILURES": "2"})
	mara := s.Register("user")
	s.SuperAdmin().Post("invitations", JSON{"email": "invited@example.com"}).Want(201)
	wrong := guess(s.Client(), mara.Username).WantError(401, "invalid_credentials")
	guess(s.Client(), mara.Username)
	for what, answer := range map[string]*harness.Response{
		"an unknown name":     guess(s.Client(), "nobody"),
		"a locked account":    mara.Login(mara),
		"no password set yet": guess(s.Client(), "invited@example.com"),
	} {
		wantEqual(t, what, string(answer.Want(401).Body), string(wrong.Body))
		wantNoCookies(t, answer)
	}
}

func TestStatusShowsOnlyAfterTheRightPassword(t *testing.T) {
	s := start(t, noLimits)
	refused := map[string]*harness.User{}
	for _, status := range []string{"pending", "inactive", "suspended", "rejected"} {
		refused["account_"+status] = s.Register("user", JSON{"status": status})
	}
	for _, status := range []string{"pending", "suspended", "rejected"} {
		refused["firm_"+status] = s.Register("user", JSON{"firm_id": s.Firm(JSON{"status": status})})
	}
	for code, u := range refused {
		guess(u.Client, u.Username).WantError(401, "invalid_credentials")
		wantNoCookies(t, u.Login(u).WantError(403, code))
		wantEqual(t, code+" failures audited", audited(s, "userId=%d&action=login&status=failure", u.ID) > 0, true)
	}
}

func TestSessionRouteNeverRefuses(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	mara.Get("session").Want(200).WantField("valid", true).WantField("user.id", mara.ID)
	mara.Jar.Delete("accessToken")
	renewed := mara.Get("session").Want(200).WantField("valid", true)
	wantEqual(t, "renews the access cookie", renewed.Cookie("accessToken") != nil, true)

	stale := mara.Fork()
	mara.Post("logout", nil).Want(200)
	for _, c := range []*harness.Client{s.Client(), s.Bearer("junk"), s.Bearer(expired(t, s, mara.Token)), stale} {
		c.Get("session").Want(200).WantField("valid", false).WantAbsent("user")
	}
}

func TestUsersEditOnlyTheirNames(t *testing.T) {
	s := start(t)
	mara := s.User("user", JSON{"department": "Tax", "lastName": "Lind"})
	for field, value := range (JSON{
		"role": "admin", "email": "new@example.com", "username": "new", "department": "Board", "employeeId": "1",
		"firm_id": s.Firm(), "status": "inactive", "emailVerified": true, "mfaEnabled": true, "password": newPassword,
	}) {
		wantNamed(t, mara.Patch("me", JSON{"lastName": "Other", field: value}), field)
	}
	whole := mara.Get("me").Get("user").(JSON)
	whole["fullname"], whole["firstName"], whole["email"] = "Mara <b>L</b>", "Mara", strings.ToUpper(mara.Email)
	mara.Patch("me", whole).Want(200).WantField("user.fullname", "Mara <b>L</b>")
	me := mara.Get("me").Want(200)
	for field, want := range (JSON{
		"fullname": "Mara <b>L</b>", "firstName": "Mara", "lastName": "Lind", "role": "user", "email": mara.Email,
		"username": mara.Username, "department": "Tax", "employeeId": "", "firm_id": mara.FirmID, "emailVerified": false,
	}) {
		me.WantField("user."+field, want)
	}
	mara.Patch("me", JSON{"lastName": ""}).Want(200).WantField("user.lastName", "")
}

func TestNewSignInEndsTheSessionWhoseCookieItReplaces(t *testing.T) {
	s := start(t)
	mara, browser := s.Register("user"), s.Browser()
	browser.Login(mara).Want(200)
	before := browser.Fork()
	browser.Login(mara).Want(200)
	before.Get("me").Want(401)
	browser.Get("sessions").Want(200).WantField("total", 1)
}

func TestLogoutEndsTheSessionOfAnyAuthenticToken(t *testing.T) {
	s := start(t)
	mara := s.Register("user")
	withCookie := func(name, value string) *harness.Response {
		c := s.Client()
		c.Jar.Set(name, value)
		return c.Post("logout", nil)
	}
	for name, logout := range map[string]func() *harness.Response{
		"bearer":         func() *harness.Response { return s.Bearer(mara.Token).Post("logout", nil) },
		"expired bearer": func() *harness.Response { return s.Bearer(expired(t, s, mara.Token)).Post("logout", nil) },
		"access cookie":  func() *harness.Response { return withCookie("accessToken", mara.Token) },
		"expired cookie": func() *harness.Response { return withCookie("accessToken", expired(t, s, mara.Token)) },
		"refresh cookie": func() *harness.Response { return withCookie("refreshToken", mara.RefreshToken) },
		"body":           func() *harness.Response { return s.Client().Post("logout", JSON{"refresh_token": mara.RefreshToken}) },
		"retired token": func() *harness.Response {
			retired := mara.RefreshToken
			for range 2 {
				mara.RefreshToken = refresh(s, mara.RefreshToken).Want(200).Str("refreshToken")
			}
			return s.Client().Post("logout", JSON{"refreshToken": retired})
		},
	} {
		t.Log(name)
		mara.Client = s.Client()
		mara.SignIn()
		s.Bearer(mara.Token).Get("me").Want(200)
		wantCleared(t, logout().Want(200))
		wantSignedOut(t, s, mara)
	}
	wantEqual(t, "logouts audited", audited(s, "userId=%d&action=logout", mara.ID), 7)
	wantEqual(t, "rotations", audited(s, "userId=%d&action=token_refresh&status=success", mara.ID), 2)
}

func TestLogoutEndsEverySessionNamedAndNoOther(t *testing.T) {
	s := start(t)
	inCookie, inHeader, inBody, bystander := s.User("user"), s.User("user"), s.User("user"), s.User("user")
	inCookie.Header("Authorization", "Bearer "+inHeader.Token).Post("logout", JSON{"refreshToken": inBody.RefreshToken}).Want(200)
	for _, u := range []*harness.User{inCookie, inHeader, inBody} {
		wantSignedOut(t, s, u)
	}

	forger := s.Bearer(damage(bystander.Token, len(bystander.Token)-10))
	forger.Post("logout", JSON{"refreshToken": damage(bystander.RefreshToken, len(bystander.RefreshToken)-10)}).Want(200)
	wantCleared(t, s.Client().Post("logout", nil).Want(200))
	bystander.Get("me").Want(200)
}
