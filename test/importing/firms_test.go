package importing

import (
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

const firmOfUser = "SELECT count(*) FROM users JOIN memberships ON user_id = users.id JOIN firms ON firms.id = firm_id WHERE username = $1 AND firms.name = $2"

func TestAFirmsFileMakesNoSuperAdmin(t *testing.T) {
	t.Parallel()
	s := harness.New(t, harness.Env{"ROLES": "Owner:super_admin"})
	for _, path := range []string{
		file(t, "username,role\nboss,super_admin\n"),
		file(t, "username,role,firm_code\nboss, SUPER_ADMIN ,ash\n"),
		file(t, `[{"username":"boss","role":"owner"}]`),
		file(t, `{"username":"boss","role":"Owner","realmRoles":[]}`),
		file(t, `{"user_id":"auth0|1","email":"boss@example.com","role":"super_admin"}`),
		file(t, "email,encrypted_password,role\nboss@example.com,,super_admin\n"),
		sqliteFile(t, "INSERT INTO users (username, role, status) VALUES ('boss', 'super_admin', 'active')"),
	} {
		s.Run("import", "--firm", "ash", path).Want(1, "(boss", "reaches every firm")
	}
	wantCount(t, s, 0, "SELECT count(*) FROM users")
	path := file(t, "username,role,firm_code\nboss,owner,ash\n")
	s.Run("import", "--firm", "", path).Want(2, "--firm needs a code")
	s.Run("import", path).Want(0, "row 2 (boss): warning: is a super admin", "Added as super admins: 1")
}

func TestAFirmsFileGainsNothingInAnotherFirm(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	birch := s.Firm(harness.JSON{"code": "birch", "name": "Birch"})
	path := file(t, fmt.Sprintf("username,role,firm_code,firm_id\na,admin,,\nb,admin,birch,\nc,manager,,%d\nd,user,birch,\ne,admin,elm,\nf,admin,ash,\n", birch))
	s.Run("import", "--only-firm", path).Want(2)
	s.Run("import", "--firm", "ash", "--only-firm", path).Want(1, "2 added", "4 failed", "Firms added: 1 (ash)")
	wantCount(t, s, 2, "SELECT count(*) FROM users JOIN memberships ON user_id = users.id JOIN firms ON firms.id = firm_id WHERE code = 'ash'")
	s.Run("import", "--firm", "ash", path).Want(1, "2 added, 2 already present", "(b): failed: would have authority", "(c): failed: would have authority",
		"(d): warning: joins the firm that the row names", "(e): warning")
}

func TestTwoFirmsOfOneFileNeverMerge(t *testing.T) {
	t.Parallel()
	const header = "username,firm_id,firm_code,firm_name\n"
	for name, c := range map[string]struct{ path, code string }{
		"case":           {file(t, header+"ann,,ABC,Ash Builders\nbo,,abc,Alder Bakery\n"), "abc"},
		"case, no names": {file(t, header+"ann,,ABC,\nbo,,abc,\n"), "abc"},
		"folding":        {file(t, header+"ann,,strasse,Strasse\nbo,,straße,Straße\n"), "straße"},
		"names":          {file(t, header+"ann,,abc,Ash Builders\nbo,,abc,Alder Bakery\n"), "abc"},
		"ids":            {file(t, header+"ann,1,abc,\nbo,2,abc,\n"), "abc"},
		"ids as text":    {file(t, header+"ann,f-one,abc,\nbo,f-two,abc,\n"), "abc"},
		"a table": {sqliteFile(t, `INSERT INTO firms VALUES (1, 'Ash Builders', 'ABC', '', 'approved'), (2, 'Alder Bakery', 'abc', '', 'approved');
			INSERT INTO users (username, firm_id, status) VALUES ('ann', 1, 'active'), ('bo', 2, 'active')`), "abc"},
		"a table and codes": {sqliteFile(t, `INSERT INTO firms VALUES (1, 'Ash Builders', 'ABC', '', 'approved'), (2, 'Alder Bakery', 'abc', '', 'approved');
			ALTER TABLE users ADD firm_code TEXT; INSERT INTO users (username, firm_code, status) VALUES ('ann', 'ABC', 'active'), ('bo', 'abc', 'active')`), "abc"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := harness.New(t)
			for _, args := range [][]string{{"import", "--dry-run", c.path}, {"import", c.path}, {"import", c.path}} {
				_, reason, _ := strings.Cut(s.Run(args...).Want(1, "1 failed").Stderr, "(bo): failed:")
				if !strings.Contains(reason, `"`+c.code+`"`) {
					t.Errorf("%v does not name the code: %s", args, reason)
				}
			}
			wantCount(t, s, 1, "SELECT count(*) FROM users")
		})
	}
}

func TestAFileJoinsNoFirmThatMerelyHasItsCodeOrID(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	alder := s.Firm(harness.JSON{"code": "abc", "name": "Alder Bakery"})
	const header = "username,firm_id,firm_code,firm_name\n"
	for _, row := range []string{"ann,,ABC,Ash Builders", "ann,,abc,Ash Builders", fmt.Sprintf("ann,%d,abc,Ash Builders", alder), "ann,77,ABC,"} {
		s.Run("import", file(t, header+row)).Want(1, "0 added", `the firm "Alder Bakery" (abc) here`)
	}
	s.Run("import", file(t, header+"ann,,ABC,\nbo,,abc,\n")).Want(1, "(ann): failed")
	wantCount(t, s, 1, firmOfUser, "bo", "Alder Bakery")

	// The file's own use of an id counts, wherever the row that explains it stands.
	s.Run("import", file(t, header+fmt.Sprintf("cy,%d,,\ndi,%[1]d,elm,Elm\n", alder))).Want(0, "2 added")
	wantCount(t, s, 1, firmOfUser, "cy", "Elm")
	s.Run("import", file(t, header+fmt.Sprintf("ed,%d,oak,Oak\nflo,%[1]d,yew,Yew\ngus,%[1]d,,\n", alder))).Want(1, "2 added", "(gus): failed", "more than one firm")
	wantCount(t, s, 1, firmOfUser, "flo", "Yew")
	s.Run("import", "--firm", "fir", file(t, header+"hal,,FIR,Firth\nida,,,\n")).Want(1, "(hal): failed", "Firms added: 1 (fir)")

	s.Run("import", sqliteFile(t, `DROP TABLE firms; CREATE TABLE firms (id, name, code); ALTER TABLE users ADD firm_code TEXT;
		INSERT INTO firms VALUES (50, 'Pine', 'pine'), (50, 'Teak', 'teak'), (51, 'Lime', 'lime');
		INSERT INTO users (username, firm_id, firm_code, status) VALUES ('jo', 50, NULL, 'active'), ('kay', 51, 'abc', 'active')`)).
		Want(1, "0 added", "more than one firm 50", `gives firm 51 the code "lime"`)
	wantCount(t, s, 1, "SELECT count(*) FROM memberships WHERE firm_id = $1", alder)
}
