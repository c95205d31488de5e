package routes

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

// longWindow keeps a slow test inside one window of the limiter.
var longWindow = Env{"AUTH_RATE_LIMIT_WINDOW": "10m"}

func wantLimited(t *testing.T, answer *harness.Response) {
	t.Helper()
	answer.WantError(429, "rate_limited")
	if seconds, _ := strconv.Atoi(answer.Header.Get("Retry-After")); seconds < 1 {
		t.Errorf("%s\nhas Retry-After %q", answer, answer.Header.Get("Retry-After"))
	}
}

func TestFailuresCountByAccountWhateverWasTyped(t *testing.T) {
	s := start(t, longWindow)
	mara := s.Register("user")
	for i, name := range []string{mara.Username, mara.Email, strings.ToUpper(mara.Username), " " + mara.Email, mara.Username} {
		guess(s.Client().From(fmt.Sprintf("127.0.1.%d", i+1)), name).Want(401)
	}
	wantLimited(t, guess(s.Client(), mara.Username))
	wantLimited(t, mara.Login(mara))
}

func TestUnknownNameIsAnsweredLikeARealOne(t *testing.T) {
	s := start(t, longWindow)
	mara := s.Register("user")
	for i := range 20 {
		real, unknown := guess(s.Client(), mara.Username), guess(s.Client(), []string{"nobody", "NoBody "}[i%2])
		wantEqual(t, fmt.Sprint("status of attempt ", i+1), unknown.Status, real.Status)
		wantEqual(t, fmt.Sprint("code of attempt ", i+1), unknown.Str("code"), real.Str("code"))
		wantEqual(t, fmt.Sprint("attempt ", i+1, " is limited"), real.Status == 429, i >= 5)
	}
}

func TestOnlyFailuresCountAndTheRightPasswordClearsThem(t *testing.T) {
	s := start(t, longWindow)
	mara := s.Register("user")
	for range 3 {
		for range 4 {
			guess(s.Client(), mara.Username).Want(401)
		}
		for range 6 {
			s.Client().Login(mara).Want(200)
		}
	}
}

func TestParallelAttemptsTakeTurns(t *testing.T) {
	s := start(t, longWindow)
	mara, noor := s.Register("user"), s.Register("user")
	for _, name := range []string{mara.Username, "nobody"} {
		count := statuses(harness.AtOnce(20, func(int) *harness.Response { return guess(s.Client(), name) }))
		wantEqual(t, "guesses at "+name, fmt.Sprint(count), "map[401:5 429:15]")
	}
	count := statuses(harness.AtOnce(20, func(int) *harness.Response { return s.Client().Login(noor) }))
	wantEqual(t, "correct logins", fmt.Sprint(count), "map[200:20]")
}

func TestLimitEndsWithItsWindow(t *testing.T) {
	s := start(t, Env{"AUTH_RATE_LIMIT_PER_MIN": "1", "AUTH_RATE_LIMIT_PER_IP": "0", "AUTH_RATE_LIMIT_WINDOW": "2s", "LOCKOUT_MAX_FAILURES": "0"})
	mara := s.Register("user")
	var limited *harness.Response
	harness.Eventually(t, "the limit is reached", func() bool {
		limited = guess(s.Client(), mara.Username)
		return limited.Status == 429
	})
	seconds, _ := strconv.Atoi(limited.Header.Get("Retry-After"))
	time.Sleep(time.Duration(seconds) * time.Second)
	mara.Login(mara).Want(200)
}

func TestAddressIsLimitedByDifferentAccounts(t *testing.T) {
	s := start(t, longWindow, Env{"AUTH_RATE_LIMIT_PER_IP": "5"})
	mara, sprayer := s.Register("user"), s.Client().From("127.0.0.7")
	for i := range 5 {
		guess(sprayer, fmt.Sprint("name", i)).Want(401)
	}
	wantLimited(t, guess(sprayer, "one-more"))
	wantLimited(t, sprayer.Login(mara))
	s.Client().From("127.0.0.8").Login(mara).Want(200)
}

func TestAnOfficesMisspeltNamesBlockNobodyButASweepIsStopped(t *testing.T) {
	s := start(t, longWindow)
	for i := range 5 {
		guess(s.Client(), fmt.Sprint("misspelt", i)).Want(401)
	}
	s.Register("user").SignIn()
	var sweep []*harness.Response
	for i := range 100 {
		sweep = append(sweep, guess(s.Client().From("127.0.0.7"), fmt.Sprint("name", i)))
	}
	wantEqual(t, "answers", fmt.Sprint(statuses(sweep)), "map[401:30 429:70]")
}

func TestOneColleaguesTyposBlockNoOffice(t *testing.T) {
	s := start(t, longWindow)
	clumsy := s.Register("user")
	for range 10 {
		guess(s.Client(), clumsy.Username)
	}
	for range 40 {
		s.Register("user").SignIn()
	}
}

func TestForwardedAddressIsIgnoredFromAnUntrustedPeer(t *testing.T) {
	s := start(t, longWindow, Env{"AUTH_RATE_LIMIT_PER_IP": "5"})
	s.SuperAdmin()
	for i := range 5 {
		invented := fmt.Sprint("203.0.113.", i)
		guess(s.Client().Header("X-Forwarded-For", invented).Header("X-Real-IP", invented), fmt.Sprint("name", i)).Want(401)
	}
	wantLimited(t, guess(s.Client().Header("X-Forwarded-For", "203.0.113.99"), "one-more"))
	s.Stop()
	wantEqual(t, "warnings", strings.Count(s.Stderr(), "TRUSTED_PROXIES"), 1)
}

func TestForwardedAddressIsReadFromTheRight(t *testing.T) {
	s := start(t, Env{"TRUSTED_PROXIES": "127.0.0.1, 10.0.0.0/8"})
	mara := s.Register("user")
	address := func(c *harness.Client) string {
		c.Login(mara).Want(200)
		defer c.Post("logout", nil)
		return c.Get("sessions").Str("sessions.0.ip")
	}
	for header, want := range map[string]string{
		"":                                    "127.0.0.1",
		"198.51.100.7":                        "198.51.100.7",
		"203.0.113.1, 198.51.100.7":           "198.51.100.7",
		"203.0.113.1, 198.51.100.7, 10.2.3.4": "198.51.100.7",
		"junk, 198.51.100.7":                  "198.51.100.7",
		"::ffff:198.51.100.7":                 "198.51.100.7",
		"2001:DB8::1":                         "2001:db8::1",
		"203.0.113.1, junk":                   "127.0.0.1",
	} {
		wantEqual(t, "X-Forwarded-For: "+header, address(s.Client().Header("X-Forwarded-For", header)), want)
	}
	wantEqual(t, "another peer", address(s.Client().From("127.0.0.2").Header("X-Forwarded-For", "198.51.100.7")), "127.0.0.2")
}

func TestOneIPv6NetworkIsOneAddress(t *testing.T) {
	s := start(t, longWindow, Env{"TRUSTED_PROXIES": "127.0.0.1", "AUTH_RATE_LIMIT_PER_IP": "3"})
	from := func(ip string) *harness.Response {
		return guess(s.Client().Header("X-Forwarded-For", ip), "name at "+ip)
	}
	for _, ip := range []string{"2001:db8:1:1::1", "2001:db8:1:1::2", "2001:db8:1:1::3"} {
		from(ip).Want(401)
	}
	wantLimited(t, from("2001:db8:1:1:ffff::4"))
	from("2001:db8:1:2::1").Want(401)
}

func TestLockIsSilentLastingAndEndsNoSession(t *testing.T) {
	s := start(t, longWindow)
	mara, root := s.User("user"), s.SuperAdmin()
	for range 5 {
		guess(s.Client(), mara.Username).Want(401)
	}
	wantLimited(t, s.Client().Login(mara))
	seen := root.Get(at("users/{id}", mara.ID)).WantField("user.failedLoginAttempts", 5)
	wantIn(t, "lockUntil", seen.Time("user.lockUntil"), 15*time.Minute)

	s.Pass(12 * time.Minute)
	s.Client().Login(mara).WantError(401, "invalid_credentials")
	mara.Get("me").Want(200).WantAbsent("user.lockUntil")
	mara.Post("refresh", nil).Want(200)

	// Attempts during the lock have not prolonged it.
	s.Pass(4 * time.Minute)
	root.Get(at("users/{id}", mara.ID)).WantField("user.lockUntil", nil)
	s.Client().Login(mara).Want(200)
}

func TestFailuresOutsideTheWindowDoNotLock(t *testing.T) {
	s := start(t, noLimits, Env{"LOCKOUT_MAX_FAILURES": "3"})
	mara := s.Register("user")
	guess(s.Client(), mara.Username)
	guess(s.Client(), mara.Username)
	s.Pass(16 * time.Minute)
	guess(s.Client(), mara.Username)
	guess(s.Client(), mara.Username)
	mara.Login(mara).Want(200)
}

func TestUnlockClearsLockAndLimit(t *testing.T) {
	s := start(t, longWindow)
	mara, ada := s.Register("user"), s.User("admin")
	for range 6 {
		guess(s.Client(), mara.Username)
	}
	ada.Post(at("unlock/{id}", mara.ID), nil).Want(200).WantField("message", "User account unlocked successfully")
	ada.Get(at("users/{id}", mara.ID)).WantField("user.failedLoginAttempts", 0).WantField("user.lockUntil", nil)
	mara.Login(mara).Want(200)
}

func TestWrongPasswordOnASignedInRouteCounts(t *testing.T) {
	s := start(t, longWindow)
	for path, body := range map[string]JSON{
		"change-password":  {"current_password": wrongPassword, "new_password": newPassword},
		"mfa/disable":      {"password": wrongPassword},
		"mfa/backup-codes": {"password": wrongPassword},
	} {
		mara := s.User("user")
		mara.EnrolTOTP()
		for range 5 {
			wantNoCookies(t, mara.Post(path, body).WantError(400, "wrong_password"))
		}
		wantLimited(t, mara.Post(path, body))
		wantLimited(t, s.Client().Login(mara))
		mara.Get("me").Want(200)
	}
}

func TestZeroTurnsTheLimitsOff(t *testing.T) {
	s := start(t, Env{"AUTH_RATE_LIMIT_PER_MIN": "0", "LOCKOUT_MAX_FAILURES": "0"})
	mara := s.Register("user")
	for i := range 12 {
		guess(s.Client(), mara.Username).Want(401)
		guess(s.Client(), fmt.Sprint("name", i)).Want(401)
	}
	mara.Login(mara).Want(200)
}
