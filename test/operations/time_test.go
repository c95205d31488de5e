package operations

import (
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

const day = 24 * time.Hour

func TestExpiryIsExactInAnyTimeZone(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, env{
		"TZ": "Asia/Shanghai", "REFRESH_TOKEN_EXPIRY": "2h",
		"DATABASE_URL": postgres.Database(t) + "&timezone=" + url.QueryEscape("America/Los_Angeles"),
	})
	before := time.Now().Truncate(time.Millisecond)
	mara := s.User("user")
	session := mara.Get("sessions").Want(200).List("sessions")[0]
	created, expires := session.Time("createdAt"), session.Time("expiresAt")
	if created.Before(before) || created.After(time.Now()) || expires.Sub(created).Round(time.Second) != 2*time.Hour || !strings.HasSuffix(session.Str("expiresAt"), "Z") {
		t.Fatalf("a session of two hours, opened just after %s, is %s", before.UTC(), session)
	}
	s.Pass(115 * time.Minute)
	mara.Post("refresh", nil).Want(200)
	s.Set(env{"TZ": "UTC"})
	s.Pass(5 * time.Minute)
	mara.Post("refresh", nil).Want(401)
	verifiedHead(s)
}

func TestAYearLeavesNoExpiredRows(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	mara, leaver := s.User("user"), s.User("user")
	mara.EnrolTOTP()
	temp := s.Client().Login(mara).Want(200).Str("temp_token")
	s.Client().Post("verify-mfa", body{"temp_token": temp, "code": mara.Code(), "trust_device": true}).Want(200)
	s.Client().Login(mara).Want(200).WantField("mfa_required", true)
	leaver.Post("mfa/setup", nil).Want(200)
	leaver.Post("api-keys", body{"name": "brief", "scopes": []string{"users:read"}, "expiresAt": time.Now().Add(day)}).Want(201)
	leaver.Post("logout", nil).Want(200)
	s.SuperAdmin().Post("invitations", body{"email": "late@example.com"}).Want(201)

	before := contents(t, s)
	for range 30 {
		mara.Post("refresh", nil).Want(200)
	}
	for column, values := range contents(t, s) {
		if column.Table != "audit_logs" && len(values) > len(before[column]) {
			t.Errorf("refreshes added rows to %s", column.Table)
		}
	}

	s.Pass(365 * day)
	for column := range before {
		if column.Name == "expires_at" {
			// The feed keeps its last row, which followers' cursors name.
			allowed := map[string]int64{"changes": 1}[column.Table]
			harness.Eventually(t, column.Table+" is purged", func() bool {
				return s.QueryInt("SELECT count(*) FROM "+column.Table+" WHERE expires_at > 0") <= allowed
			})
		}
	}
	wantCount(t, s, 0, "refresh_tokens")
	wantCount(t, s, 1, "totp_factors")
}

// recordLongAgo adds entries under a clock that is behind, since their times cannot be edited afterwards.
func recordLongAgo(t *testing.T, s *harness.Server, age time.Duration, entries int) {
	t.Helper()
	cfg, err := config.From(env{"DATA_DIR": s.DataDir, "DATABASE_URL": s.Setting("DATABASE_URL")})
	check(t, err)
	a, err := app.Open(t.Context(), cfg, store.Options{Now: func() time.Time { return time.Now().Add(-age) }})
	check(t, err)
	defer a.Close()
	for ; entries > 0; entries -= 500 {
		check(t, a.DB.Write(func(tx *store.Tx) (err error) {
			for i := 0; err == nil && i < min(entries, 500); i++ {
				err = a.Audit.Record(tx, audit.Event{Action: audit.Logout, By: access.Operator})
			}
			return err
		}))
	}
}

func waitForEntries(t *testing.T, s *harness.Server, want int64) {
	t.Helper()
	harness.Eventually(t, "retention leaves "+strconv.FormatInt(want, 10), func() bool { return s.QueryInt("SELECT count(*) FROM audit_logs") == want })
}

func TestRetentionKeepsTheChainVerifiable(t *testing.T) {
	t.Parallel()
	for name, database := range map[string]func(*testing.T) env{
		"SQLite":     func(*testing.T) env { return onSQLite },
		"PostgreSQL": func(t *testing.T) env { return env{"DATABASE_URL": postgres.Database(t)} },
	} {
		t.Run(name, func(t *testing.T) {
			s := harness.New(t, database(t), env{"AUDIT_RETENTION_DAYS": "30"})
			recordLongAgo(t, s, 31*day, 2100)
			recordLongAgo(t, s, 29*day, 5)
			head := verifiedHead(s)
			nodes := []*harness.Server{s, s.NewNode()}
			for _, err := range harness.AtOnce(2, func(i int) error { return nodes[i].TryStart() }) {
				check(t, err)
			}
			waitForEntries(t, s, 5)
			s.Run("audit", "verify", "--head", head).Want(0, "5 entries")

			s.Restart(env{"AUDIT_RETENTION_DAYS": "1"})
			waitForEntries(t, s, 0)
			s.SuperAdmin().Get("audit-logs/verify").Want(200).WantField("valid", true)
			s.Run("audit", "verify", "--head", head).Want(0)

			s.Exec("DELETE FROM audit_logs WHERE id = 2106")
			s.Run("audit", "verify").Want(1, "2107")
			s.Exec("UPDATE audit_anchors SET entry_id = 2106")
			s.Run("audit", "verify").Want(1, "anchor")
		})
	}
}

func TestRetentionDoesNotHideTampering(t *testing.T) {
	t.Parallel()
	s := harness.New(t, env{"AUDIT_RETENTION_DAYS": "30"})
	recordLongAgo(t, s, 31*day, 10)
	s.Exec("UPDATE audit_logs SET action = 'login' WHERE id = 4")
	s.Start()
	s.WaitOutput("the chain is broken at entry 4")
	s.Run("audit", "verify").Want(1, "entry 4")
}

func TestRetainedChainSurvivesBackupAndCopy(t *testing.T) {
	t.Parallel()
	s := harness.New(t, onSQLite, env{"AUDIT_RETENTION_DAYS": "30"})
	recordLongAgo(t, s, 31*day, 10)
	s.Start()
	waitForEntries(t, s, 0)
	s.Stop()
	s.Run("restore", "--force", backUp(t, s)).Want(0, "chain is valid")
	s.Run("copy-db", postgres.Database(t)).Want(0, "chain is valid")
}
