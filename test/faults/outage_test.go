package faults

import (
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// One counted failure would lock and limit the account. The outages below are SQLite's.
var outageSettings = Env{"DATABASE_URL": "", "AUTH_RATE_LIMIT_PER_MIN": "1", "LOCKOUT_MAX_FAILURES": "1", "REFRESH_GRACE": "0s"}

// wantOutageSurvived checks a server through a time in which it cannot write. Begin starts that
// time and returns what ends it.
func wantOutageSurvived(t *testing.T, s *harness.Server, begin func() (end func())) {
	mara := s.User("user")
	lapsed := mara.Fork()
	lapsed.Jar.Delete("accessToken")
	requests := []func() *harness.Response{
		func() *harness.Response { return s.Client().Login(mara) },
		func() *harness.Response { return s.Client().Login(mara, JSON{"password": "not the password"}) },
		func() *harness.Response { return s.Client().Login(mara, JSON{"username": "nobody"}) },
		func() *harness.Response { return mara.Post("refresh", nil) },
		func() *harness.Response { return mara.Post("logout", nil) },
		func() *harness.Response { return mara.Patch("me", JSON{"fullname": "Never Stored"}) },
		func() *harness.Response { return lapsed.Get("me") },
		func() *harness.Response { return lapsed.Get("session") },
	}

	end := begin()
	answers := harness.AtOnce(len(requests), func(i int) *harness.Response { return requests[i]() })
	reading := mara.Get("me")
	end()

	for _, answer := range answers {
		if answer.WantError(503, "unavailable"); len(answer.Cookies) > 0 || answer.Header.Get("Retry-After") == "" {
			t.Errorf("%s\nwith cookies %v and Retry-After %q", answer, answer.Cookies, answer.Header.Get("Retry-After"))
		}
	}
	reading.Want(200)

	// With no restart: no failure was counted, no token was spent, and nothing was half written.
	s.Client().Login(mara).Want(200)
	lapsed.Get("me").Want(200).WantField("tokenRefreshed", true).WantField("user.fullname", "")
	s.SuperAdmin().Get("audit-logs?status=failure").WantField("total", 0)
	s.SuperAdmin().Get("audit-logs/verify").WantField("valid", true)

	s.Kill()
	s.Start()
	lapsed.Post("refresh", nil).Want(200)
	s.SuperAdmin().Get("audit-logs/verify").WantField("valid", true)
}

func TestLockedDatabaseGives503AndRecovers(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, outageSettings)
	wantOutageSurvived(t, s, func() func() {
		lock, err := s.DB().Begin()
		must(t, err)
		return func() { must(t, lock.Rollback()) }
	})
}
