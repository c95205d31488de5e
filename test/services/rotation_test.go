package services

import (
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyturn/keyturn/pkg/verify"
	"github.com/keyturn/keyturn/test/harness"
)

var keyNames = []string{"ACCESS_TOKEN_SECRET", "REFRESH_TOKEN_SECRET", "MFA_ENCRYPTION_KEY", "AUDIT_KEY"}

func keyIDOf(t *testing.T, token string) string {
	t.Helper()
	header, _ := harness.DecodeJWT(t, token)
	return header.Str("kid")
}

// awaitNewKey returns the first token that is signed with another key than the user's last.
func awaitNewKey(t *testing.T, user *harness.User) string {
	t.Helper()
	old := keyIDOf(t, user.Token)
	harness.Eventually(t, "the server signs with a new key", func() bool {
		user.Token = user.Post("refresh", nil).Want(200).Str("token")
		return keyIDOf(t, user.Token) != old
	})
	return user.Token
}

// steadyTraffic refreshes, and uses old and new tokens on both sides, until stop is called.
func steadyTraffic(t *testing.T, s *harness.Server, service *process) (stop func()) {
	var done atomic.Bool
	var rounds atomic.Int64
	var callers sync.WaitGroup
	for _, user := range []*harness.User{s.User("user"), s.User("user")} {
		callers.Go(func() {
			for ; !done.Load() && !t.Failed(); time.Sleep(10 * time.Millisecond) {
				answers := []*harness.Response{user.Post("refresh", nil)}
				for _, token := range []string{user.Token, answers[0].Str("token")} {
					answers = append(answers, s.Bearer(token).Get("me"), service.get(s, "/private", token))
				}
				user.Jar.Delete("accessToken")
				for _, answer := range append(answers, user.On(service.Server).Get("/private")) {
					if answer.Status != 200 {
						t.Errorf("during the rotation: %s", answer)
					}
				}
				rounds.Add(1)
			}
		})
	}
	halt := func() { done.Store(true); callers.Wait() }
	t.Cleanup(halt)
	return func() {
		enough := rounds.Load() + 10
		harness.Eventually(t, "the traffic has gone on", func() bool { return rounds.Load() >= enough || t.Failed() })
		halt()
		t.Logf("%d requests", 6*rounds.Load())
	}
}

func TestTheSharedSecretRotatesUnderTraffic(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	idle, watcher := s.User("user"), s.User("user")
	idle.EnrolTOTP()
	before := map[string]string{}
	for _, name := range keyNames {
		before[name] = s.Key(name)
	}

	printed := s.Run("keys", "rotate", "--stage").Want(0).Output()
	config := following(s)
	config.Secrets = []string{s.Key("ACCESS_TOKEN_SECRET_NEXT"), before["ACCESS_TOKEN_SECRET"]}
	service := startService(t, config)
	stop := steadyTraffic(t, s, service)
	printed += s.Run("keys", "rotate").Want(0).Output()
	awaitNewKey(t, watcher)
	stop()

	for name, old := range before {
		if s.Key(name) == old || !strings.Contains(s.Key(name+"_PREVIOUS"), old) {
			t.Errorf("%s was not rotated", name)
		}
		if all := printed + s.Output(); strings.Contains(all, old) || strings.Contains(all, s.Key(name)) {
			t.Errorf("%s was printed", name)
		}
	}
	s.Run("keys", "prune").Want(0)
	s.Restart()
	s.Bearer(idle.Token).Get("me").Want(200)
	idle.Post("refresh", nil).Want(200)
	idle.Another()
	s.Run("audit", "verify").Want(0)
	signOut(t, watcher)
	service.awaitRefusal(t, s, watcher.Token, "session_ended")
}

const printUsernames = `
for (const token of process.env.TOKENS.split(" ")) console.log((await claimsOf(token)).username);`

func TestSigningKeysRotateUnderTraffic(t *testing.T) {
	t.Parallel()
	for _, algorithm := range []string{"ES256", "RS256"} {
		t.Run(algorithm, func(t *testing.T) {
			s := harness.Start(t, harness.Env{"JWT_ALGORITHM": algorithm})
			key, _ := makeKey(s.SuperAdmin(), "revocations:read")
			service, watcher := startService(t, verify.Config{URL: "http://" + s.Addr, APIKey: key}), s.User("user")
			published, tokens := s.Client().Get("/.well-known/jwks.json").Want(200), []string{watcher.Token}

			// The second new key was not in the set that the service fetched at its start.
			stop := steadyTraffic(t, s, service)
			for range 2 {
				s.Run("keys", "rotate").Want(0)
				tokens = append(tokens, awaitNewKey(t, watcher))
			}
			stop()
			if !strings.Contains(string(published.Body), keyIDOf(t, tokens[1])) {
				t.Error("the next key was not published ahead of its use")
			}
			s.Run("keys", "prune").Want(0)
			s.Restart()
			for _, key := range s.Client().Get("/.well-known/jwks.json").List("keys") {
				if key.Has("d") || key.Has("p") || key.Has("k") || key.Str("alg") != algorithm || key.Str("use") != "sig" {
					t.Errorf("published %s", key)
				}
			}
			signOut(t, watcher)
			service.awaitRefusal(t, s, tokens[0], "session_ended")

			env := []string{"KEYTURN_URL=http://" + s.Addr, "TOKENS=" + strings.Join(tokens, " ")}
			source := strings.ReplaceAll(example(t, "guides/keys.md", "js"), "ES256", algorithm) + printUsernames
			if got, want := run(t, node(t, source, env, "jose")), strings.Repeat(watcher.Username+"\n", 3); got != want {
				t.Errorf("jose printed %q, want %q", got, want)
			}
		})
	}
}

func TestChangingTheAlgorithmSignsNobodyOut(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.Client().Get("/.well-known/jwks.json").Want(200).WantField("keys", []any{})
	user, config := s.User("user"), following(s)
	config.Algorithms = []string{"HS256", "ES256", "RS256"}
	service := startService(t, config)
	for _, algorithm := range []string{"ES256", "RS256", "HS256"} {
		s.Restart(harness.Env{"JWT_ALGORITHM": algorithm})
		user.Get("me").Want(200)
		token := user.Post("refresh", nil).Want(200).Str("token")
		if header, _ := harness.DecodeJWT(t, token); header.Str("alg") != algorithm {
			t.Errorf("under %s the header is %s", algorithm, header)
		}
		service.get(s, "/private", token).Want(200)
	}
}

func TestKeysInTheEnvironmentRotateByHand(t *testing.T) {
	t.Parallel()
	old, fresh, previous := harness.Env{}, harness.Env{}, harness.Env{}
	for _, name := range keyNames {
		old[name], fresh[name] = strings.Repeat("a", 32)+name, strings.Repeat("b", 32)+name
		previous[name+"_PREVIOUS"] = strings.Repeat("c", 32) + name + "," + old[name]
	}
	s := harness.Start(t, old)
	user := s.User("user")
	user.EnrolTOTP()
	s.Run("keys", "rotate", "--only", "mfa").Want(1, "MFA_ENCRYPTION_KEY", "_PREVIOUS")
	s.Stop()

	for _, name := range []string{"MFA_ENCRYPTION_KEY", "AUDIT_KEY"} {
		if err := s.TryStart(old, harness.Env{name: fresh[name]}); err == nil || !strings.Contains(err.Error(), name+"_PREVIOUS") {
			t.Fatalf("a start with another %s: %v", name, err)
		}
	}
	s.Start(fresh, previous)
	s.Bearer(user.Token).Get("me").Want(200)
	user.Post("refresh", nil).Want(200)
	s.SuperAdmin().Get("audit-logs/verify").WantField("valid", true)

	s.Run("keys", "prune").Want(0)
	s.Restart(harness.Env{"MFA_ENCRYPTION_KEY_PREVIOUS": "", "ACCESS_TOKEN_SECRET_PREVIOUS": ""})
	user.Another()
	s.Bearer(user.Token).Get("me").Want(401)
	user.Get("me").Want(200)
}

func TestALeakedSecretCanBeDroppedAtOnce(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	user, leaked := s.User("user"), s.Key("ACCESS_TOKEN_SECRET")
	s.Bearer(user.Token).Get("me").Want(200)
	s.Run("keys", "rotate", "--only", "access").Want(0)
	s.Run("keys", "prune", "--now").Want(0)
	harness.Eventually(t, "its tokens are refused", func() bool { return s.Bearer(user.Token).Get("me").Status == 401 })
	s.Bearer(proof(t, leaked, nil)).Get("revocations").Want(401)
	user.Get("me").Want(200).WantField("tokenRefreshed", true)
}

func TestRotatingOneKeyLeavesTheOthers(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	access, audit, file := s.Key("ACCESS_TOKEN_SECRET"), s.Key("AUDIT_KEY"), filepath.Join(s.DataDir, "keys.env")
	s.Run("keys", "rotate", "--only", "audit").Want(0)
	if s.Key("ACCESS_TOKEN_SECRET") != access || s.Key("AUDIT_KEY") == audit {
		t.Error("the wrong keys changed")
	}
	// The server has had no time to notice the key that this entry of the chain is under.
	s.SuperAdmin().Get("audit-logs/verify").WantField("valid", true)
	before := read(t, file)
	s.Run("keys", "rotate", "--only", "audit,acess").Want(2, "access, refresh")
	if read(t, file) != before {
		t.Error("a refused command changed the keys")
	}
}
