package services

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyturn/keyturn/pkg/verify"
	"github.com/keyturn/keyturn/test/harness"
)

func (p *process) awaitRefusal(t *testing.T, s *harness.Server, token, code string) {
	t.Helper()
	harness.Eventually(t, "the service refuses the token", func() bool { return p.get(s, "/private", token).Status != 200 })
	p.get(s, "/private", token).WantError(401, code)
}

func (p *process) awaitStale(t *testing.T, s *harness.Server, stale bool) {
	t.Helper()
	harness.Eventually(t, fmt.Sprint("the service's staleness is ", stale), func() bool {
		return s.Client().On(p.Server).Get("/open").Bool("stale") == stale
	})
}

func TestChangesReachAServiceWithinASecond(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	service, root := startService(t, following(s)), s.SuperAdmin()
	bystander, otherNode := s.User("user"), s.Node()
	put := func(path string, id int64, body JSON) { root.Put(fmt.Sprintf(path, id), body).Want(200) }
	for _, c := range []struct {
		name, code string
		change     func(*harness.User)
	}{
		{"logout", "session_ended", func(u *harness.User) { u.Post("logout", nil).Want(200) }},
		{"logout on another node", "session_ended", func(u *harness.User) { u.On(otherNode).Post("logout", nil).Want(200) }},
		{"firm suspended", "session_ended", func(u *harness.User) { put("firms/%d/status", u.FirmID, JSON{"status": "suspended"}) }},
		{"role changed", "token_expired", func(u *harness.User) { put("users/%d/role", u.ID, JSON{"role": "user"}) }},
		{"user suspended", "session_ended", func(u *harness.User) { put("users/%d/status", u.ID, JSON{"status": "suspended"}) }},
		{"user deleted", "session_ended", func(u *harness.User) { root.Delete(fmt.Sprint("users/", u.ID)).Want(200) }},
		{"department changed", "token_expired", func(u *harness.User) {
			root.Patch(fmt.Sprint("users/", u.ID), JSON{"department": "Sales"}).Want(200)
		}},
		{"address changed", "token_expired", func(u *harness.User) {
			root.Patch(fmt.Sprint("users/", u.ID), JSON{"email": "new." + u.Email}).Want(200)
		}},
		{"refresh token reused", "session_ended", func(u *harness.User) {
			thief := u.Fork()
			u.Post("refresh", nil).Want(200)
			u.Post("refresh", nil).Want(200)
			thief.Post("refresh", nil).WantError(401, "token_reused")
		}},
		{"moved to another firm", "token_expired", func(u *harness.User) {
			root.Patch(fmt.Sprint("users/", u.ID), JSON{"firm_id": bystander.FirmID}).Want(200)
		}},
		{"reset on the command line", "session_ended", func(u *harness.User) {
			s.RunInput("another-Quince-83-meadow", "reset-password", u.Username, "--password-stdin").Want(0)
		}},
	} {
		// The median of three forgives a busy machine one stall.
		var delays []time.Duration
		for range 3 {
			user := s.User("admin", JSON{"firm_id": s.Firm()})
			service.get(s, "/admin", user.Token).Want(200)
			c.change(user)
			changedAt := time.Now()
			service.awaitRefusal(t, s, user.Token, c.code)
			delays = append(delays, time.Since(changedAt))
		}
		slices.Sort(delays)
		t.Logf("%s: %v", c.name, delays)
		if delays[1] > time.Second {
			t.Errorf("%s took over a second", c.name)
		}
	}
	service.get(s, "/private", bystander.Token).Want(200)
}

func TestTenThousandRequestsCallOnlyTheFeed(t *testing.T) {
	t.Parallel()
	for _, algorithm := range []string{"HS256", "ES256"} {
		t.Run(algorithm, func(t *testing.T) {
			s := harness.Start(t, harness.Env{"JWT_ALGORITHM": algorithm})
			var polls, others atomic.Int64
			forward := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: s.Addr})
			forward.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
			counter := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if r.URL.Path == "/api/auth/revocations" {
					polls.Add(1)
				} else {
					others.Add(1)
				}
				forward.ServeHTTP(w, r)
			}))
			t.Cleanup(counter.Close)
			user, config := s.User("user"), following(s)
			config.URL, config.Algorithms = counter.URL, []string{algorithm}
			began := time.Now()
			service := startService(t, config)
			others.Store(0)

			cookies := "accessToken=" + user.Token + "; refreshToken=" + user.RefreshToken
			for range 5000 {
				wantOK(t, service.URL+"/private", "Authorization", "Bearer "+user.Token)
				wantOK(t, service.URL+"/private", "Cookie", cookies)
			}
			// On a machine slow enough, the key set's refetch each minute falls inside the run.
			elapsed := time.Since(began)
			if others.Load() > int64(elapsed/time.Minute) || polls.Load() > 3+int64(elapsed/time.Second) {
				t.Errorf("in %v: %d calls to the feed and %d others", elapsed, polls.Load(), others.Load())
			}
		})
	}
}

// wantOK keeps its connection, unlike the harness's client.
func wantOK(t *testing.T, address, header, value string) {
	t.Helper()
	request, _ := http.NewRequest(http.MethodGet, address, nil)
	request.Header.Set(header, value)
	answer, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer answer.Body.Close()
	if body, _ := io.ReadAll(answer.Body); answer.StatusCode != http.StatusOK {
		t.Fatalf("%d %s", answer.StatusCode, body)
	}
}

func TestALateServiceKnowsEverythingFromItsFirstRequest(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	gone, demoted, staying := s.User("user"), s.User("admin"), s.User("user")
	gone.Post("logout", nil).Want(200)
	s.SuperAdmin().Put(fmt.Sprintf("users/%d/role", demoted.ID), JSON{"role": "user"}).Want(200)
	s.Restart()

	service := startService(t, following(s))
	service.get(s, "/private", gone.Token).WantError(401, "session_ended")
	service.get(s, "/admin", demoted.Token).WantError(401, "token_expired")
	service.get(s, "/private", staying.Token).Want(200).WantField("user.UserID", staying.ID).WantField("user.FirmID", staying.FirmID)

	offline := startService(t, verify.Config{Secrets: following(s).Secrets})
	s.Stop()
	offline.get(s, "/private", staying.Token).Want(200).WantField("stale", false)
}

func TestServicesRideOutAnOutage(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	gone, staying, config := s.User("user"), s.User("user"), following(s)
	gone.Post("logout", nil).Want(200)
	lenient := startService(t, config)
	config.RefuseWhenStale = true
	strict := startService(t, config)

	s.Kill()
	lenient.awaitStale(t, s, true)
	strict.awaitStale(t, s, true)
	lenient.get(s, "/private", staying.Token).Want(200)
	lenient.get(s, "/private", gone.Token).WantError(401, "session_ended")
	strict.get(s, "/private", staying.Token).WantError(503, "unavailable")
	staying.Jar.Delete("accessToken")
	if answer := staying.On(lenient.Server).Get("/private").WantError(503, "unavailable"); len(answer.Cookies) > 0 {
		t.Errorf("an outage changed cookies: %v", answer.Cookies)
	}
	missed := staying.Token
	s.Start()
	staying.On(lenient.Server).Get("/private").Want(200)
	strict.awaitStale(t, s, false)
	strict.get(s, "/private", missed).Want(200)
	staying.Post("logout", nil).Want(200)
	lenient.awaitRefusal(t, s, missed, "session_ended")
	strict.awaitRefusal(t, s, missed, "session_ended")
}

// After a restore the feed reuses positions that the service has already passed.
func TestAServiceSurvivesARestoredDatabase(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"DATABASE_URL": ""})
	promoted, leaving, backup := s.User("user"), s.User("user"), filepath.Join(t.TempDir(), "backup.db")
	if _, err := s.DB().Exec("VACUUM INTO $1", backup); err != nil {
		t.Fatal(err)
	}
	service := startService(t, following(s))
	s.SuperAdmin().Put(fmt.Sprintf("users/%d/role", promoted.ID), JSON{"role": "admin"}).Want(200)
	service.awaitRefusal(t, s, promoted.Token, "token_expired")

	// The restored copy moves past the service's cursor on another port, out of its sight.
	s.Stop()
	elsewhere := s.Node(harness.Env{"DATABASE_PATH": backup})
	leaving.On(elsewhere).Post("logout", nil).Want(200)
	for range 5 {
		client := elsewhere.Client()
		client.Login(leaving).Want(200)
		client.Post("logout", nil).Want(200)
	}
	elsewhere.Stop()
	s.Start(harness.Env{"DATABASE_PATH": backup})

	service.awaitRefusal(t, s, leaving.Token, "session_ended")
	harness.Eventually(t, "the undone role change is forgotten", func() bool {
		return service.get(s, "/private", promoted.Token).Status == 200
	})
}
