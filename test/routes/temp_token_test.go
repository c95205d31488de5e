package routes

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

// A challenge is one kind of temp token.
type challenge struct {
	kind     string
	lifetime time.Duration
	opens    []string
	// prepare makes a user whose next login meets the challenge, under MFA_REQUIRED=admins.
	prepare func(s *harness.Server) *harness.User
	// finish does the step properly.
	finish func(c *harness.Client, u *harness.User, temp string) *harness.Response
}

var challenges = []challenge{
	{
		"mfa_required", 5 * time.Minute, []string{"verify-mfa"}, enrolled,
		func(c *harness.Client, u *harness.User, temp string) *harness.Response {
			code := u.BackupCodes[0]
			u.BackupCodes = u.BackupCodes[1:]
			return c.Post("verify-mfa", JSON{"temp_token": temp, "code": code})
		},
	},
	{
		"mfa_setup_required", 15 * time.Minute, []string{"mfa/setup", "mfa/verify-setup"},
		func(s *harness.Server) *harness.User { return s.Register("admin") },
		func(c *harness.Client, u *harness.User, temp string) *harness.Response {
			setup := c.Post("mfa/setup", JSON{"temp_token": temp})
			if u.TOTPSecret = setup.Str("secret"); setup.Status != 200 {
				return setup
			}
			return c.Post("mfa/verify-setup", JSON{"temp_token": temp, "code": u.Code()})
		},
	},
	{
		"password_change_required", 5 * time.Minute, []string{"change-password"},
		func(s *harness.Server) *harness.User {
			u := s.Register("user")
			s.SuperAdmin().Put(at("reset-password/{id}", u.ID), JSON{"newPassword": u.Password, "mustChange": true}).Want(200)
			return u
		},
		func(c *harness.Client, _ *harness.User, temp string) *harness.Response {
			return c.Post("change-password", JSON{"temp_token": temp, "new_password": newPassword})
		},
	},
}

// forEachChallenge hands the test a way to get a new user with a temp token of the kind.
func forEachChallenge(t *testing.T, test func(t *testing.T, s *harness.Server, c challenge, issue func() (*harness.User, string))) {
	t.Parallel()
	for _, c := range challenges {
		t.Run(c.kind, func(t *testing.T) {
			s := start(t, noLimits, Env{"MFA_REQUIRED": "admins"})
			test(t, s, c, func() (*harness.User, string) {
				u := c.prepare(s)
				return u, wantChallenge(t, s.Client().Login(u), c.kind)
			})
		})
	}
}

func TestTempTokenOpensOnlyItsOwnStep(t *testing.T) {
	forEachChallenge(t, func(t *testing.T, s *harness.Server, c challenge, issue func() (*harness.User, string)) {
		u, temp := issue()
		wantEqual(t, "looks like a JWT", strings.Count(temp, ".") == 2, false)
		body := JSON{"temp_token": temp, "token": temp, "refreshToken": temp, "password": u.Password, "new_password": newPassword, "code": "123456"}
		if u.TOTPSecret != "" {
			body["code"] = u.Code()
		}
		for _, r := range describedRoutes(t) {
			if slices.Contains(c.opens, r.path) {
				continue
			}
			inCookies := s.Client()
			for _, name := range []string{"accessToken", "refreshToken", "trustedDevice"} {
				inCookies.Jar.Set(name, temp)
			}
			for _, caller := range []*harness.Client{s.Client(), s.Bearer(temp), inCookies} {
				answer := caller.Do(r.method, r.with(u.ID)+"?temp_token="+temp, body)
				open := r.Security != nil && !strings.HasPrefix(r.path, "mfa/") && r.path != "change-password"
				session := answer.Cookie("accessToken")
				if (!open && answer.Status != 401) || answer.Has("user") || (session != nil && session.Value != "") {
					t.Errorf("%s\nwant nothing opened", answer)
				}
			}
		}
		c.finish(s.Client(), u, temp).Want(200).WantField("user.id", u.ID)
		c.finish(s.Client(), u, temp).WantError(401, "invalid_temp_token")
	})
}

func TestTempTokenExpires(t *testing.T) {
	forEachChallenge(t, func(t *testing.T, s *harness.Server, c challenge, issue func() (*harness.User, string)) {
		late, lateToken := issue()
		prompt, promptToken := issue()
		s.Pass(c.lifetime - 2*time.Minute)
		c.finish(s.Client(), prompt, promptToken).Want(200)
		s.Pass(2 * time.Minute)
		c.finish(s.Client(), late, lateToken).WantError(401, "invalid_temp_token")
	})
}

func TestTempTokenDiesWhenPasswordOrStatusChanges(t *testing.T) {
	forEachChallenge(t, func(t *testing.T, s *harness.Server, c challenge, issue func() (*harness.User, string)) {
		root := s.SuperAdmin()
		u, temp := issue()
		root.Put(at("reset-password/{id}", u.ID), JSON{"newPassword": "another-Given-one-19", "mustChange": true}).Want(200)
		c.finish(s.Client(), u, temp).WantError(401, "invalid_temp_token")

		u, temp = issue()
		root.Put(at("users/{id}/status", u.ID), JSON{"status": "suspended"}).Want(200)
		root.Put(at("users/{id}/status", u.ID), JSON{"status": "active"}).Want(200)
		c.finish(s.Client(), u, temp).WantError(401, "invalid_temp_token")

		u, temp = issue()
		root.Delete(at("users/{id}", u.ID)).Want(200)
		c.finish(s.Client(), u, temp).WantError(401, "invalid_temp_token")

		u, temp = issue()
		root.Put(at("firms/{id}/status", u.FirmID), JSON{"status": "suspended"}).Want(200)
		if answer := c.finish(s.Client(), u, temp); answer.Status != 401 && answer.Status != 403 {
			t.Errorf("%s\nwant a refusal for the suspended firm", answer)
		}
	})
}
