package importing

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestAColumnThatMayBearOnAccessStopsTheImport(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"TOKEN_CLAIMS": "plan=user.metadata.plan"})
	path := file(t, "username,frozen,is_admin,plan,shoe,role_id,password\nann,0,1,pro,38,2,"+knownHash+"\nbo,1,0,,,2,"+knownHash)
	for _, args := range [][]string{{"import", path}, {"import", "--dry-run", path}} {
		s.Run(args...).Want(1, "NOT UNDERSTOOD", `may do: "frozen", "is_admin"`, "nothing was imported")
	}
	s.Run("import", path, "--ignore", "is_admin").Want(1, `may do: "frozen". Say`)
	s.Run("import", path, "--map", "frozen=frozen").Want(2, "the fields are")
	s.Run("import", path, "--format", "okta").Want(2, "--format must be one of")
	wantCount(t, s, 0, "SELECT count(*) FROM users")

	report := s.Run("import", path, "--ignore", "is_admin", "--map", "frozen=blocked", "--map", "plan=metadata.plan").Want(0, "shut out as at the source: 1").Stdout
	for _, line := range []string{"frozen read as blocked", "is_admin ignored", "shoe not used; holds data in 1 row", "role_id not used; holds data in 2 rows: it gives no role"} {
		if !strings.Contains(strings.Join(strings.Fields(report), " "), line) {
			t.Errorf("no %q in\n%s", line, report)
		}
	}
	login(s, "bo", knownPassword).WantError(403, "account_suspended")
	if _, claims := harness.DecodeJWT(t, login(s, "ann", knownPassword).Want(200).Str("token")); claims.Str("plan") != "pro" || claims.Str("role") != "user" {
		t.Errorf("the token says %s", claims)
	}
}

func TestLocksDemandsAndRolesHold(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.Run("import", file(t, fmt.Sprintf(`[{"username":"locked","lockUntil":"2999-01-01T00:00:00Z","password":%[1]q},
		{"username":"stale","passwordResetRequired":true,"role_name":"Manager","password":%[1]q},{"username":"odd","role_name":"Super Admin"}]`, knownHash))).
		Want(1, `the role "Manager" is spelt "manager" here`, `(odd): failed: role must be one of`, `not "Super Admin"`)
	login(s, "locked", knownPassword).WantError(403, "account_suspended")
	login(s, "stale", knownPassword).WantField("password_change_required", true)
}

func TestIDsSurvive(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"TOKEN_CLAIMS": "old=user.externalId"})
	root, ids := s.SuperAdmin(), filepath.Join(t.TempDir(), "ids.csv")
	path := file(t, "user_id,username,password\n17,kept,\n1,taken,\n-Kx_9,text,"+knownHash+"\n007,padded,\n")
	for _, summary := range []string{"4 added", "4 already present"} {
		s.Run("import", path, "--id-map", ids).Want(0, summary)
		const want = "old_id,new_id,kind,name\n17,17,user,kept\n1,1000000001,user,taken\n-Kx_9,1000000002,user,text\n007,7,user,padded\n"
		if got, err := os.ReadFile(ids); string(got) != want {
			t.Errorf("the map is %q, %v", got, err)
		}
	}
	s.Run("import", path, "--id-map", path).Want(1, "is not an id map")

	root.Get("users/17").WantAbsent("user.externalId")
	root.Get("users/7").WantField("user.externalId", "007")
	root.Get("users?q=kx_9").WantField("total", 1).WantField("users.0.externalId", "-Kx_9")
	root.Get("users?externalId=1").WantField("total", 1).WantField("users.0.username", "taken")
	signedIn := s.Client()
	if _, claims := harness.DecodeJWT(t, signedIn.Post("login", body{"username": "text", "password": knownPassword}).Want(200).Str("token")); claims.Str("old") != "-Kx_9" {
		t.Errorf("the token says %s", claims)
	}
	signedIn.Patch("me", body{"externalId": "17"}).WantError(400, "invalid_input")
	root.Patch("users/1000000002", body{"externalId": "new"}).Want(200)
	signedIn.Get("me").WantField("user.externalId", "new")
	s.Run("import", file(t, "id,username\nnew,twin\n")).Want(0, "user 1000000002 has the same externalId")

	for _, format := range []string{"csv", "json"} {
		to := harness.New(t)
		to.Run("import", file(t, s.Run("export", "--format", format).Want(0).Stdout)).Want(0, "6 added")
		wantCount(t, to, 1000000001, "SELECT user_id FROM memberships WHERE external_id = '1'")
	}
}

func TestNoMadeUpFirmIsTheApplicationsNext(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	path := sqliteFile(t, `ALTER TABLE firms DROP COLUMN code; INSERT INTO firms VALUES (2, 'Ash & Sons', '', 'approved'), (3, 'Ash & Sons', '', 'approved');
		INSERT INTO users (id, username, firm_id, status) VALUES (1, 'ann', 2, 'active'), (2, 'bo', 3, 'active'), (3, 'loose', NULL, 'active')`)
	s.Run("import", path).Want(1, "2 added", "(loose): failed: names no firm, in a file that has firms", `"Ash & Sons" has no code in the file, and gets "ash-sons"`, `"ash-sons-3"`)
	wantCount(t, s, 2, "SELECT count(*) FROM firms")
	ids := filepath.Join(t.TempDir(), "ids.csv")
	s.Run("import", path, "--firm", "rest", "--id-map", ids).Want(0, "1 added, 2 already present", "Firms added: 1 (rest)")
	wantCount(t, s, 1000000001, "SELECT firm_id FROM memberships WHERE user_id = 3")
	if got, _ := os.ReadFile(ids); !strings.HasSuffix(string(got), "2,2,firm,ash-sons\n3,3,firm,ash-sons-3\n") {
		t.Errorf("the map is %q", got)
	}
}

func TestAMadeUpCodeJoinsNoStrangersFirm(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	strangers := s.Firm(body{"code": "birch", "name": "Birch"})
	for _, name := range []string{"ann", "bo"} {
		s.Run("import", file(t, fmt.Sprintf("username,tenantId,firm_name\n%s,%d,Birch\n", name, strangers))).Want(0, "1 added")
	}
	wantCount(t, s, 2, "SELECT count(*) FROM memberships JOIN firms ON firms.id = firm_id WHERE code = 'birch-1'")
}

func TestSeveralFirmsAndLinkedAccountsComeAlong(t *testing.T) {
	t.Parallel()
	const inFirm = "SELECT count(*) FROM memberships JOIN firms ON firms.id = firm_id JOIN users ON users.id = user_id WHERE email = 'a@x.example' AND code = $1 AND role = $2"
	for name, content := range map[string]string{
		"a row for each": "email,firm_code,role,github_id\na@x.example,ash,admin,42\nb@x.example,ash,,42\na@x.example,elm,user,42\n",
		"Better Auth": `INSERT INTO "user" (id, email) VALUES ('u1', 'a@x.example');
			INSERT INTO account ("accountId", "providerId", "userId", password) VALUES ('u1', 'credential', 'u1', '` + knownHash + `'), ('42', 'github', 'u1', NULL);
			INSERT INTO organization (id, name, slug) VALUES ('o1', 'Ash', 'ash'), ('o2', 'Elm', 'elm');
			INSERT INTO member ("organizationId", "userId", role) VALUES ('o1', 'u1', 'owner'), ('o2', 'u1', 'member');`,
		"Keycloak": `{"realm":"r","users":[{"username":"a","email":"a@x.example","realmRoles":[],"federatedIdentities":[{"identityProvider":"github","userId":"42"}]}],
			"organizations":[{"id":"o1","name":"Ash","alias":"ash","members":[{"username":"a"}]},{"id":"o2","name":"Elm","alias":"elm","members":[{"username":"a"}]}]}`,
	} {
		s, path := harness.New(t), file(t, content)
		s.Run("import", path).Want(0, "Added to several firms: 1", "Added with linked accounts: 1")
		s.Run("import", path).Want(0, ": 0 added")
		to := harness.New(t)
		to.Run("import", file(t, s.Run("export").Want(0).Stdout)).Want(0)
		for _, db := range []*harness.Server{s, to} {
			wantCount(t, db, 1, inFirm, "ash", map[bool]string{true: "user", false: "admin"}[name == "Keycloak"])
			wantCount(t, db, 1, inFirm, "elm", "user")
			wantCount(t, db, 1, "SELECT count(*) FROM identities JOIN users ON users.id = user_id WHERE issuer = 'https://github.com' AND subject = '42' AND email = 'a@x.example'")
		}
	}
}
