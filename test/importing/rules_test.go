package importing

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestFaultsAreReportedByRowAndStopNoOther(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.Register("user", harness.JSON{"username": "taken", "email": "owner@example.com"})
	path := file(t, `email,username,role,firm_id,password_hash
none@example.com,,,,
md5@example.com,,,,5f4dcc3b5aa765d61d8327deb882cf99
slow@example.com,,,,`+strings.Replace(knownHash, "$10$", "$31$", 1)+`
not an address,,,,
role@example.com,,wizard,,
NONE@example.com,,,,
other@example.com,TAKEN,,,
,owner@example.com,,,
firm@example.com,,,99,
owner@example.com,renamed,admin,,`+knownHash+`
good@example.com,,HR,,`+knownHash+"\n")

	entries := s.QueryInt("SELECT count(*) FROM audit_logs")
	dry := s.Run("import", "--dry-run", "--firm", "default", path).Want(1, "Dry run")
	wantCount(t, s, entries, "SELECT count(*) FROM audit_logs")
	wantCount(t, s, 2, "SELECT count(*) FROM users")

	actual := s.Run("import", "--firm", "default", path).Want(1, "2 added, 1 already present, 0 skipped, 8 failed",
		"row 3 (md5@example.com): failed: unknown password hash scheme",
		"row 4 (slow@example.com): failed: password hash cost is out of bounds",
		"row 5: failed: email must be", "row 6 (role@example.com): failed: role must be one of",
		"row 7 (NONE@example.com): failed: duplicate: row 2", "row 8 (other@example.com): failed: duplicate",
		"row 9 (owner@example.com): failed: duplicate", "row 10 (firm@example.com): failed: firm_id 99 names no firm",
		"row 11 (owner@example.com): warning: user 2 has this address under another username")
	if dry.Stderr != actual.Stderr || strings.Replace(dry.Stdout, "Dry run: nothing was changed.\n", "", 1) != actual.Stdout {
		t.Errorf("the dry run said\n%s\nbut the import\n%s", dry.Output(), actual.Output())
	}
	if strings.Contains(actual.Output(), "5f4dcc3b") || strings.Contains(actual.Output(), knownHash[10:]) {
		t.Errorf("a hash was printed:\n%s", actual.Output())
	}
	login(s, "good@example.com", knownPassword).Want(200).WantField("user.role", "hr")
	login(s, "owner@example.com", harness.Password).Want(200).WantField("user.role", "user")
	s.SuperAdmin().Get("audit-logs?action=user_import").Want(200).WantField("total", 2).WantField("logs.0.details.via", "command_line")
}

func TestASecondFactorIsDroppedOnlyWhenAsked(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	path := file(t, "username,mfaEnabled,password_hash\nkim,true,"+knownHash)
	s.Run("import", path).Want(1, "--allow-mfa-loss")
	login(s, "kim", knownPassword).WantError(401, "invalid_credentials")
	s.Run("import", "--allow-mfa-loss", path).Want(0, "row 2 (kim): warning", "Added without their second factor: 1")
	login(s, "kim", knownPassword).Want(200).WantField("user.mfaEnabled", false)
}

func TestIDsAreKeptOnlyIfNeverUsed(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	deleted := s.Register("user").ID
	s.SuperAdmin().Delete(fmt.Sprint("users/", deleted)).Want(200)
	wantID := func(name string, id int64) {
		t.Helper()
		wantCount(t, s, id, "SELECT id FROM users WHERE username = $1", name)
	}

	s.Run("import", file(t, fmt.Sprintf("id,username\n%d,heir\n,blank\n20,last\n20,twin\n", deleted))).Want(0, "is not free")
	for name, id := range map[string]int64{"heir": 1000000001, "blank": 1000000002, "last": 20, "twin": 1000000003} {
		wantID(name, id)
	}
	s.Run("import", file(t, "id,username\n10,gap\n")).Want(0)
	wantID("gap", 10)

	// Once retention has removed entries, the log cannot show that a gap was never somebody.
	s.Exec("INSERT INTO audit_anchors (entry_id, entry_mac, key_id, mac) SELECT id, mac, key_id, '' FROM audit_logs WHERE id = 1")
	s.Run("import", file(t, "id,username\n11,doubt\n2000000000,beyond\n")).Want(0)
	wantID("doubt", 2100000001)
	wantID("beyond", 2000000000)
}

func TestFirms(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	birch := s.Firm(harness.JSON{"code": "birch", "name": "Birch"})
	list := fmt.Sprintf("username,firm_id,firm_code,firm_name,firm_status\na,,BIRCH,,\nb,%d,,,\nc,77,,,\nd,,birch,,suspended\ne,,,,\n", birch)
	s.Run("import", "--firm", "elm", file(t, list)).Want(1, "3 added", "row 4 (c): failed", "row 5 (d): failed", "Firms added: 1")
	wantCount(t, s, 2, "SELECT count(*) FROM memberships WHERE firm_id = $1", birch)
	wantCount(t, s, 1, "SELECT count(*) FROM users JOIN memberships ON user_id = users.id JOIN firms ON firms.id = firm_id WHERE code = 'elm' AND firms.status = 'approved'")
}

func TestManyBatchesFromAPipeBesideARunningServer(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.SuperAdmin()
	var list strings.Builder
	for i := range 1100 {
		fmt.Fprintf(&list, `{"email":"u%d@example.com","firm_code":"f%d"}`+"\n", i%1099, i%7)
	}
	harness.AtOnce(2, func(i int) bool {
		if i == 0 {
			s.RunInput(list.String(), "import", "/dev/stdin").Want(1, "1099 added", "row 1100 (u0@example.com): failed: duplicate: row 1 ", "Firms added: 7")
		}
		for range 20 * i {
			s.Register("user")
		}
		return true
	})
	wantCount(t, s, 1+1099+20, "SELECT count(*) FROM users")
	s.Run("audit", "verify").Want(0)
}

func TestNothingIsLeftBehindByADryRunOrABrokenFile(t *testing.T) {
	t.Parallel()
	s := harness.New(t, harness.Env{"DATABASE_URL": ""})
	s.Run("import", "--dry-run", sample("list.csv")).Want(0, "2 added")
	s.Run("import", file(t, "["+strings.Repeat(`{"email":"a@example.com"},`, 600))).Want(1, "breaks off after 600 users", "nothing was imported")
	s.Run("import", sample("firebase.json")).Want(1, "--firebase-config")
	s.Run("import", file(t, "email\n")).Want(1, "holds no users")
	s.Run("import", "missing.csv").Want(1, "missing.csv")
	s.Run("import").Want(2)
	if left, _ := os.ReadDir(s.DataDir); len(left) > 0 {
		t.Errorf("the data folder holds %v", left)
	}
}

func TestAFirmsStatusCountsHoweverTheFirmIsNamed(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	birch := s.Firm(harness.JSON{"code": "birch"})
	list := fmt.Sprintf("username,firm_id,firm_status\na,%d,suspended\nb,,suspended\nc,%[1]d,dormant\nd,%[1]d,Active\ne,%[1]d,approved\n", birch)
	s.Run("import", file(t, list)).Want(1, "2 added", "(a): failed", "(b): failed", "(c): failed")
	closed := file(t, "username,firm_status,password\nf,suspended,"+knownHash)
	s.Run("import", "--firm", "birch", closed).Want(1, "suspended in the file but approved here")
	s.Run("import", "--firm", "elm", closed).Want(0)
	login(s, "f", knownPassword).WantError(403, "firm_suspended")

	s.Run("import", sqliteFile(t, `ALTER TABLE users ADD firm_code TEXT; ALTER TABLE users ADD firm_status TEXT;
		INSERT INTO firms VALUES (7, 'Birch', 'birch', NULL, 'suspended'), (8, 'Oak', 'oak', NULL, 'approved');
		INSERT INTO users (username, status, firm_id, firm_code, firm_status) VALUES ('g', 'active', NULL, 'BIRCH', NULL),
			('h', 'active', 7, 'birch', 'approved'), ('i', 'active', 8, NULL, 'suspended'), ('j', 'active', NULL, 'oak', NULL)`)).
		Want(1, "1 added", "(g): failed", "(h): failed", "(i): failed")
}

func TestAZeroTimeMeansNever(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	list := "username,deleted_at,banned_until,email_confirmed_at,email\ngone,2025-01-31,,,\nunclear,yesterday,,,\n"
	for i, never := range []string{"0", "0000-00-00 00:00:00", "0001-01-01T00:00:00Z", "1970-01-01 00:00:00", "false"} {
		list += fmt.Sprintf("u%d,%s,%[2]s,%[2]s,u%[1]d@example.com\n", i, never)
	}
	s.Run("import", file(t, list)).Want(0, "5 added, 0 already present, 2 skipped")
	wantCount(t, s, 5, "SELECT count(*) FROM users JOIN memberships ON user_id = users.id WHERE status = 'active' AND NOT email_verified")
}

func TestAListIsNotTakenForKeycloak(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	s.Run("import", file(t, "username,created_timestamp,credentials,mustChangePassword\na,1741064767,MD,true\nb,,,true\n")).Want(0, "(list): 2 added")
	s.Run("import", file(t, `{"username":"c","realmRoles":[],"mustChangePassword":true}`)).Want(0, "(Keycloak): 1 added")
	wantCount(t, s, 3, "SELECT count(*) FROM users WHERE must_change_password")
	s.Run("import", file(t, `{"username":"d","createdTimestamp":1741064767000,"totp":true}`)).Want(1, "--allow-mfa-loss")
}
