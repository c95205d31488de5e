package operations

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

// sharedKeys is how nodes that share no folder get the same keys.
var sharedKeys = env{
	"ACCESS_TOKEN_SECRET": strings.Repeat("a1f09c3e", 8), "REFRESH_TOKEN_SECRET": strings.Repeat("b27d48e6", 8),
	"MFA_ENCRYPTION_KEY": strings.Repeat("c35a7b91", 8), "AUDIT_KEY": strings.Repeat("d4e862f0", 8),
}

// twoNodes share a PostgreSQL database, a Redis and their keys, and nothing else.
func twoNodes(t *testing.T, settings ...env) (a, b *harness.Server) {
	t.Helper()
	shared := env{"DATABASE_URL": postgres.Database(t), "REDIS_URL": newRedis(t).start().URL}
	a = harness.Start(t, append([]env{sharedKeys, shared}, settings...)...)
	return a, a.Node(env{"DATA_DIR": t.TempDir()})
}

func TestTokensWorkOnEveryNode(t *testing.T) {
	t.Parallel()
	for _, algorithm := range []string{"HS256", "ES256"} {
		t.Run(algorithm, func(t *testing.T) {
			a, b := twoNodes(t, env{"JWT_ALGORITHM": algorithm})
			mara := a.User("user")
			b.Bearer(mara.Token).Get("me").Want(200).WantField("user.id", mara.ID)
			renewed := b.Client().Post("refresh", body{"refreshToken": mara.RefreshToken}).Want(200)
			a.Bearer(renewed.Str("token")).Get("me").Want(200)
			wantFiles(t, b.DataDir)
		})
	}
}

func TestRefreshesRacedAcrossNodesLeaveOneSuccessor(t *testing.T) {
	t.Parallel()
	a, b := twoNodes(t, longGrace)
	mara, nodes := a.User("user"), []*harness.Server{a, b}
	token := mara.RefreshToken
	const rounds = 5
	for range rounds {
		answers := harness.AtOnce(20, func(i int) *harness.Response { return nodes[i%2].Client().Post("refresh", body{"refreshToken": token}) })
		token = answers[0].Want(200).Str("refreshToken")
		for _, answer := range answers {
			answer.Want(200).WantField("refreshToken", token)
		}
	}
	wantCount(t, a, rounds, "audit_logs WHERE action = 'token_refresh'")
	b.Client().Post("refresh", body{"refreshToken": mara.RefreshToken}).WantError(401, "token_reused")
	a.Client().Post("refresh", body{"refreshToken": token}).Want(401)
	verifiedHead(b)
}

func TestChangesHoldOnTheOtherNodeWithinASecond(t *testing.T) {
	t.Parallel()
	a, b := twoNodes(t)
	leaver, demoted := a.User("user"), a.User("admin")
	b.Bearer(leaver.Token).Get("me").Want(200)
	b.Bearer(demoted.Token).Get("users").Want(200)

	a.SuperAdmin().Put(fmt.Sprintf("users/%d/role", demoted.ID), body{"role": "user"}).Want(200)
	leaver.Post("logout", nil).Want(200)
	// A slow machine cannot fail this: a node that is further behind does not use its cache.
	time.Sleep(time.Second)
	b.Bearer(leaver.Token).Get("me").WantError(401, "session_ended")
	b.Bearer(demoted.Token).Get("users").WantError(403, "forbidden")
}

func TestLimitsAreShared(t *testing.T) {
	t.Parallel()
	a, b := twoNodes(t, env{"LOCKOUT_MAX_FAILURES": "0", "AUTH_RATE_LIMIT_PER_IP": "4", "AUTH_RATE_LIMIT_WINDOW": "10m"})
	mara, nodes := a.Register("user"), []*harness.Server{a, b}
	for _, name := range []string{mara.Username, "nobody"} {
		answers := harness.AtOnce(20, func(i int) *harness.Response { return guess(nodes[i%2].Client(), name) })
		if tried, refused := countStatus(answers, 401), countStatus(answers, 429); tried != 5 || refused != 15 {
			t.Fatalf("of 20 guesses at %s, %d were tried and %d refused; want 5 and 15", name, tried, refused)
		}
	}
	b.Client().Login(mara).WantError(429, "rate_limited")
	a.Run("unlock", mara.Username).Want(0)
	b.Client().Login(mara).Want(200)

	guess(a.Client(), "third").Want(401)
	guess(b.Client(), "fourth").Want(401)
	guess(a.Client(), "fifth").WantError(429, "rate_limited")
}

func TestLocksAreShared(t *testing.T) {
	t.Parallel()
	a, b := twoNodes(t, env{"AUTH_RATE_LIMIT_PER_MIN": "0"})
	mara, nodes := a.Register("user"), []*harness.Server{a, b}
	for i := range 5 {
		guess(nodes[i%2].Client(), mara.Username).Want(401)
	}
	for _, node := range nodes {
		node.Client().Login(mara).WantError(401, "invalid_credentials")
	}
	a.SuperAdmin().Post(fmt.Sprintf("unlock/%d", mara.ID), nil).Want(200)
	b.Client().Login(mara).Want(200)
}

func TestLastTwoSuperAdminsDemoteEachOtherAcrossNodes(t *testing.T) {
	t.Parallel()
	a, b := twoNodes(t)
	firm, survivor := a.Firm(), a.SuperAdmin()
	other := a.User("super_admin")
	other.Client = other.On(b)
	pair := []*harness.User{survivor, other}
	for range 5 {
		answers := harness.AtOnce(2, func(i int) *harness.Response {
			return pair[i].Put(fmt.Sprintf("users/%d/role", pair[1-i].ID), body{"role": "user", "firm_id": firm})
		})
		if countStatus(answers, 200) != 1 {
			t.Fatalf("want one success:\n%s\n%s", answers[0], answers[1])
		}
		wantCount(t, a, 1, "memberships WHERE role = 'super_admin'")
		if answers[1].Status == 200 {
			pair[0], pair[1] = pair[1], pair[0]
		}
		pair[0].Put(fmt.Sprintf("users/%d/role", pair[1].ID), body{"role": "super_admin"}).Want(200)
		harness.Eventually(t, "both are super admins", func() bool { return pair[1].Get("me").Str("user.role") == "super_admin" })
	}
}

func TestKilledNodeLosesNothingAcknowledged(t *testing.T) {
	t.Parallel()
	a, b := twoNodes(t, longGrace)
	busy := startLoad(t, a, b)
	for range 3 {
		a.Kill()
		served := busy.workers[1].refreshes.Load()
		harness.Eventually(t, "the other node serves on", func() bool { return busy.workers[1].refreshes.Load() > served+3 })
		a.Start()
		busy.progress()
	}
	a.Kill()
	busy.wantNothingLost(b)
}

func TestNodesStartAndMigrateTogether(t *testing.T) {
	t.Parallel()
	for name, database := range map[string]func(*testing.T) env{
		"SQLite":     func(*testing.T) env { return onSQLite },
		"PostgreSQL": func(t *testing.T) env { return env{"DATABASE_URL": postgres.Database(t)} },
	} {
		t.Run(name, func(t *testing.T) {
			first := harness.New(t, database(t), env{"JWT_ALGORITHM": "ES256"})
			nodes := []*harness.Server{first, first.NewNode(), first.NewNode(), first.NewNode()}
			for _, err := range harness.AtOnce(len(nodes)+2, func(i int) error {
				if i < len(nodes) {
					return nodes[i].TryStart()
				}
				if result := first.Run("migrate"); result.Code != 0 {
					return fmt.Errorf("migrate: %s", result.Output())
				}
				return nil
			}) {
				check(t, err)
			}
			token := first.SuperAdmin().Token
			for _, node := range nodes {
				node.Bearer(token).Get("me").Want(200)
			}
			wantCount(t, first, 4, "known_keys")
			wantCount(t, first, 0, "(SELECT 1 FROM goose_db_version WHERE version_id > 0 GROUP BY version_id HAVING count(*) > 1) AS repeated")
		})
	}
}

func TestNodeWithoutTheKeysStops(t *testing.T) {
	t.Parallel()
	a := harness.Start(t, env{"DATABASE_URL": postgres.Database(t)})
	a.SuperAdmin()
	deployed := a.NewNode(env{"DATA_DIR": t.TempDir()})
	deployed.Run("serve").Want(1, "missing", "ACCESS_TOKEN_SECRET", "REFRESH_TOKEN_SECRET", "MFA_ENCRYPTION_KEY", "AUDIT_KEY")
	wantFiles(t, deployed.DataDir)
	deployed.Set(sharedKeys)
	deployed.Run("serve").Want(1, "AUDIT_KEY does not match")
	a.Restart()
}
