package routes

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestSessionsLocksAndTheChainSurviveAKill(t *testing.T) {
	s := start(t, noLimits, Env{"LOCKOUT_MAX_FAILURES": "3", "REFRESH_GRACE": "5m"})
	live, gone, locked := s.User("user"), s.User("user"), s.Register("user")
	gone.Post("logout", nil).Want(200)
	for range 3 {
		guess(s.Client(), locked.Username).Want(401)
	}

	// The kill falls among rotations. Each worker keeps the last token that it was given.
	workers := []*harness.User{s.User("user"), s.User("user"), s.User("user"), s.User("user")}
	var acknowledged atomic.Int64
	var running sync.WaitGroup
	for _, u := range workers {
		running.Go(func() {
			for {
				answer, err := s.Client().Try("POST", "refresh", JSON{"refreshToken": u.RefreshToken})
				if err != nil || answer.Status != 200 {
					return
				}
				u.RefreshToken = answer.Str("refreshToken")
				acknowledged.Add(1)
			}
		})
	}
	harness.Eventually(t, "rotations are under way", func() bool { return acknowledged.Load() >= 40 })
	s.Kill()
	running.Wait()
	s.Start()

	wantEqual(t, "every acknowledged rotation is audited", audited(s, "action=token_refresh") >= acknowledged.Load(), true)
	for _, u := range workers {
		refresh(s, u.RefreshToken).Want(200)
	}
	s.Bearer(live.Token).Get("me").Want(200)
	live.Post("refresh", nil).Want(200)
	wantSignedOut(t, s, gone)
	locked.Login(locked).WantError(401, "invalid_credentials")
	s.SuperAdmin().Get("audit-logs/verify").WantField("valid", true)
}

func TestStopLetsARequestFinish(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	conn, err := net.Dial("tcp", s.Addr)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	body, answers := fmt.Sprintf(`{"username":%q,"password":%q}`, root.Username, root.Password), bufio.NewReader(conn)
	status := func() int {
		answer, err := http.ReadResponse(answers, nil)
		if err != nil {
			t.Fatal(err)
		}
		answer.Body.Close()
		return answer.StatusCode
	}
	fmt.Fprintf(conn, "POST /api/auth/login HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"+
		"Expect: 100-continue\r\nContent-Length: %d\r\n\r\n", len(body))
	wantEqual(t, "the handler awaits the body", status(), 100)

	var stopping sync.WaitGroup
	defer stopping.Wait()
	stopping.Go(s.Stop)
	harness.Eventually(t, "the server stops listening", func() bool {
		_, err := s.Client().Try("GET", "/healthz", nil)
		return err != nil
	})
	fmt.Fprint(conn, body)
	wantEqual(t, "the request in flight", status(), 200)
}

func TestLockedDatabaseIsNoWrongPassword(t *testing.T) {
	s := start(t, Env{"DATABASE_URL": "", "AUTH_RATE_LIMIT_PER_MIN": "1", "LOCKOUT_MAX_FAILURES": "1"})
	mara := s.User("user")
	mara.Jar.Delete("accessToken")
	lock, err := s.DB().Begin()
	if err != nil {
		t.Fatal(err)
	}
	answers := harness.AtOnce(3, func(i int) *harness.Response {
		switch i {
		case 0:
			return s.Client().Login(mara)
		case 1:
			return mara.Post("refresh", nil)
		}
		return mara.Get("me")
	})
	if err := lock.Rollback(); err != nil {
		t.Fatal(err)
	}
	for _, answer := range answers {
		wantNoCookies(t, answer.WantError(503, "unavailable"))
		wantEqual(t, "has Retry-After", answer.Header.Get("Retry-After") != "", true)
	}
	mara.Get("me").Want(200)
	s.Client().Login(mara).Want(200)
}

func TestLoginsAndCommandsWriteSideBySide(t *testing.T) {
	s := start(t)
	users := []*harness.User{s.Register("user"), s.Register("user"), s.Register("user"), s.Register("user")}
	var commandsDone atomic.Bool
	harness.AtOnce(len(users), func(i int) bool {
		if i == 0 {
			defer commandsDone.Store(true)
			for range 5 {
				if result := s.Run("reset-password", users[0].Username, "--password", newPassword); result.Code != 0 {
					t.Errorf("reset-password: %s", result.Output())
				}
			}
		}
		for !commandsDone.Load() && i > 0 {
			if answer := s.Client().Login(users[i]); answer.Status != 200 {
				t.Error(answer)
			}
		}
		return true
	})
	s.SuperAdmin().Get("audit-logs/verify").WantField("valid", true)
}

func TestLoginFloodOverflowsInto503(t *testing.T) {
	// Not parallel: the flood would slow this package's other tests.
	s := harness.Start(t, noLimits, Env{"PASSWORD_HASH": "", "GOMAXPROCS": "2"})
	root := s.SuperAdmin()
	answers := harness.AtOnce(500, func(i int) *harness.Response {
		if i%100 == 99 {
			return root.Get("me")
		}
		return guess(s.Client(), fmt.Sprint("stranger", i))
	})
	count := statuses(answers)
	if count[200] != 5 || count[401] == 0 || count[503] == 0 || count[401]+count[503] != 495 {
		t.Errorf("got %v", count)
	}
	for _, answer := range answers {
		if answer.Status == 503 {
			wantEqual(t, "has Retry-After", answer.WantError(503, "busy").Header.Get("Retry-After") != "", true)
		}
	}
	s.Client().Login(root).Want(200)

	// Unbounded hashing would take over 9 GB. The margin is for the race detector.
	if status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.PID())); err == nil {
		peak, _ := strconv.Atoi(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindStringSubmatch(string(status))[1])
		t.Logf("%v, peak memory %d MB", count, peak>>10)
		wantEqual(t, "peak memory under 2 GB", peak < 2<<20, true)
	}
}

func TestYearOfUseLeavesOnlyAuditEntries(t *testing.T) {
	s := start(t)
	rows := func() string {
		count := map[string]int64{}
		for _, c := range s.Columns() {
			if _, seen := count[c.Table]; !seen && c.Table != "audit_logs" {
				count[c.Table] = s.QueryInt(fmt.Sprintf("SELECT count(*) FROM %q", c.Table))
			}
		}
		return fmt.Sprint(count)
	}
	mara, root := enrolled(s), s.SuperAdmin()
	before := rows()
	for range 20 {
		mara.Post("refresh", nil).Want(200)
	}
	wantEqual(t, "rows after refreshes", rows(), before)

	trustedBrowser(t, s, mara)
	wantChallenge(t, s.Client().Login(mara), "mfa_required")
	root.Post(at("users/{id}/reset-link", mara.ID), nil).Want(200)
	guess(s.Client(), mara.Username).Want(401)
	entries := s.QueryInt("SELECT count(*) FROM audit_logs")
	s.Pass(365 * day)
	for _, c := range s.Columns() {
		if c.Name == "expires_at" {
			// The feed keeps its newest row, so that a follower's cursor stays known.
			kept := map[string]int64{"changes": 1}[c.Table]
			harness.Eventually(t, c.Table+" is purged", func() bool { return s.QueryInt("SELECT count(*) FROM "+c.Table+" WHERE expires_at > 0") <= kept })
		}
	}
	wantEqual(t, "sessions", s.QueryInt("SELECT count(*) FROM sessions")+s.QueryInt("SELECT count(*) FROM refresh_tokens"), 0)
	wantEqual(t, "audit entries", s.QueryInt("SELECT count(*) FROM audit_logs"), entries)
}
