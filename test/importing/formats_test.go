package importing

import (
	"encoding/json"
	"os"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestEveryKnownHashSignsInAndIsUpgraded(t *testing.T) {
	t.Parallel()
	var vectors []struct {
		ID, Password, Stored string
		Keycloak, Firebase   harness.JSON
	}
	data, err := os.ReadFile(harness.Path("internal", "password", "hash", "testdata", "vectors.json"))
	if err == nil {
		err = json.Unmarshal(data, &vectors)
	}
	if err != nil || len(vectors) == 0 {
		t.Fatalf("no vectors: %v", err)
	}
	var users []harness.JSON
	for _, v := range vectors {
		user := harness.JSON{"username": v.ID}
		switch {
		case v.Keycloak != nil:
			user["credentials"] = []any{v.Keycloak}
		case v.Firebase != nil:
			user["localId"], user["passwordHash"], user["salt"] = "f1", v.Firebase["passwordHash"], v.Firebase["salt"]
		default:
			user["password_hash"] = v.Stored
		}
		users = append(users, user)
	}
	list, _ := json.Marshal(users)

	s := harness.Start(t, harness.Env{"PASSWORD_HASH": "argon2id", "AUTH_RATE_LIMIT_PER_IP": "0"})
	s.Run("import", "--firebase-config", sample("firebase-config.txt"), file(t, string(list))).Want(0)
	for _, v := range vectors {
		login(s, v.ID, "x"+v.Password).WantError(401, "invalid_credentials")
		login(s, v.ID, v.Password).Want(200)
		wantCount(t, s, 1, "SELECT count(*) FROM users WHERE username = $1 AND password_hash LIKE $2", v.ID, "$argon2id$v=19$m=19456,t=2,p=1$%")
		login(s, v.ID, v.Password).Want(200)
	}
}

func TestServiceExports(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		file, summary, password, barred string
		totp                            bool
	}{
		{"auth0.json", "(Auth0): 3 added", knownPassword, "account_suspended", true},
		{"auth0.ndjson", "(Auth0): 2 added", knownPassword, "account_suspended", false},
		{"supabase.csv", "(Supabase): 2 added, 0 already present, 2 skipped", knownPassword, "account_suspended", false},
		{"keycloak.json", "(Keycloak): 3 added, 0 already present, 1 skipped", "password", "account_inactive", true},
		{"firebase.json", "Added without a password: 1", "user1password", "account_inactive", false},
		{"clerk.csv", "(Clerk): 2 added", knownPassword, "", true},
	} {
		t.Run(c.file, func(t *testing.T) {
			s := harness.Start(t)
			args := []string{"import", "--firebase-config", sample("firebase-config.txt"), sample(c.file)}
			s.Run(args...).Want(0, c.summary)
			entries := s.QueryInt("SELECT count(*) FROM audit_logs")
			s.Run(args...).Want(0, ": 0 added")
			wantCount(t, s, entries, "SELECT count(*) FROM audit_logs")

			login(s, "Ines@Example.com", c.password).Want(200).
				WantField("user.role", "user").WantField("user.emailVerified", true).WantField("user.firm_code", "default")
			login(s, "gone@example.com", c.password).WantError(401, "invalid_credentials")
			login(s, "social@example.com", c.password).WantError(401, "invalid_credentials")
			if c.barred != "" {
				login(s, "barred@example.com", c.password).WantError(403, c.barred)
			}
			if c.totp {
				challenge := login(s, "coded@example.com", c.password).WantField("mfa_required", true)
				s.Client().Post("verify-mfa", harness.JSON{"temp_token": challenge.Str("temp_token"), "code": harness.TOTP(t, totpSecret, time.Now())}).Want(200)
				wantCount(t, s, 0, "SELECT count(*) FROM totp_factors WHERE sealed LIKE $1", "%"+totpSecret+"%")
			}
			s.Run("audit", "verify").Want(0)
		})
	}
}

func TestAnotherApplicationsDatabase(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	root, takenFirm := s.SuperAdmin(), s.Firm()
	if root.ID != 1 || takenFirm != 1 {
		t.Fatalf("the first ids are %d and %d", root.ID, takenFirm)
	}
	path := sqliteFile(t, `
		INSERT INTO firms VALUES (1, 'Birch', 'birch', NULL, 'approved'), (2, 'Oak', 'oak', 'Timber', 'pending'),
			(9, 'Empty', 'empty', NULL, 'approved'), (10, 'Odd', 'odd', NULL, 'dormant');
		INSERT INTO users (id, username, role, firm_id, status) VALUES
			(1, 'boss', 'super_admin', NULL, 'approved'), (2, 'ann', 'admin', 1, 'approved'), (3, 'oli', 'user', 2, 'approved'),
			(4, 'pat', 'user', 1, NULL), (5, 'lost', 'user', 77, 'approved'), (6, 'odd', 'user', 10, 'approved'), (40, 'rex', 'user', 1, 'rejected');
		UPDATE users SET password = '`+knownHash+`', created_at = '2021-02-03 04:05:06';`)

	for _, args := range [][]string{{"import", "--dry-run", path}, {"import", path}} {
		s.Run(args...).Want(1, "5 added, 0 already present, 0 skipped, 2 failed", "Firms added: 3 (birch, oak, empty)", "Added under a new id: 1",
			"firm 77 is not in the firms table", "firm 10: failed", "firm id 1 is not free")
	}
	login(s, "boss", knownPassword).Want(200).WantField("user.id", 1000000001).WantField("user.role", "super_admin").WantField("user.firm_id", nil)
	login(s, "ann", knownPassword).Want(200).WantField("user.id", 2).WantField("user.firm_id", 1000000001).
		WantField("user.firm_code", "birch").WantField("user.createdAt", "2021-02-03T04:05:06.000Z")
	login(s, "oli", knownPassword).WantError(403, "firm_pending")
	login(s, "pat", knownPassword).WantError(403, "account_pending")
	login(s, "rex", knownPassword).WantError(403, "account_rejected")
	root.Get("firms/2").Want(200).WantField("firm.description", "Timber")
	root.Get("firms/9").Want(200).WantField("firm.code", "empty")

	s.Run("import", path).Want(1, "0 added, 5 already present")
	if firm, user := s.Firm(), s.Register("user").ID; firm != 1000000002 || user != 1000000002 {
		t.Errorf("the next firm is %d and the next user %d", firm, user)
	}
	s.Run("audit", "verify").Want(0)
}

func TestKeyturnsOwnDatabaseIsRefused(t *testing.T) {
	t.Parallel()
	from := harness.New(t, harness.Env{"DATABASE_URL": ""})
	from.Run("import", sample("list.csv")).Want(0)
	harness.New(t).Run("import", from.DatabasePath()).Want(1, "this is a Keyturn database")
}
