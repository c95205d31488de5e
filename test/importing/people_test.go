package importing

import (
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// otherHash is well-formed, and of some other password.
var otherHash = strings.Replace(knownHash, "Xajj", "Yajj", 1)

const people = "username,email,fullname,firm_code,password_hash\n"

func TestSomeoneElseUnderATakenNameIsReported(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.Run("import", file(t, people+"jsmith,,John Smith,ash,"+knownHash+"\n,office@firm.example,John Smith,ash,"+knownHash+
		"\nstrasse,,,ash,"+knownHash+"\n,mara@strasse.example,,ash,")).Want(0, "4 added")
	s.Register("user", harness.JSON{"username": "made", "email": "made@firm.example", "fullname": "John Smith"})
	before := s.Run("export").Want(0).Stdout

	for row, want := range map[string]string{
		"jsmith,,Jane Smythe,birch," + otherHash:              "failed: duplicate",
		",office@firm.example,Jane Smythe,birch," + otherHash: "failed: duplicate",
		",made@firm.example,Jane Smythe,birch," + otherHash:   "failed: duplicate",
		"JSmith,,Jane Smythe,ash," + otherHash:                "who has another spelling and name and password",
		"jsmith,,,birch,":                                     "who has another firm",
		"jsmith,,John Smith,birch," + knownHash:               "who has another firm",
		"straße,,,ash," + knownHash:                           "failed: duplicate",
		",mara@straße.example,,ash,":                          "failed: duplicate",
		"jsmith,,,," + otherHash:                              "has another password",
		"jsmith,,Jane Smythe,,":                               "has another name",
		"JSMITH,,,,":                                          "has another spelling",
	} {
		code := 1
		if strings.HasPrefix(want, "has another") {
			code = 0
		}
		s.Run("import", file(t, people+row)).Want(code, "row 2 (", want, "0 added")
	}
	s.Run("import", "--firm", "birch", file(t, "username\njsmith\n")).Want(1, "row 2 (jsmith): failed")
	if after := s.Run("export").Want(0).Stdout; after != before {
		t.Errorf("the users were\n%s\nand are\n%s", before, after)
	}
	wantCount(t, s, 0, "SELECT count(*) FROM firms WHERE code = 'birch'")
}

func TestTwoRowsAreNeverOnePerson(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	path := file(t, people+"jsmith,,John Smith,ash,"+knownHash+"\njsmith,,Jane Smythe,birch,"+otherHash+"\nstrasse,,,ash,\nstraße,,,ash,\nstrasse,,,ash,\n")
	for _, summary := range []string{"2 added, 0 already present", "0 added, 2 already present"} {
		s.Run("import", path).Want(1, summary, "row 3 (jsmith): failed", "row 5 (straße): failed", "row 6 (strasse): failed: duplicate: row 4")
	}
}

func TestAUsersOwnRowIsKnownAfterEveryEdit(t *testing.T) {
	t.Parallel()
	for name, forget := range map[string]bool{"with a fingerprint": false, "imported by the first release": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := harness.Start(t, harness.Env{"PASSWORD_HASH": "argon2id"})
			root := s.SuperAdmin()
			path := file(t, "username,email,fullname,firm_code,firm_name,password_hash\njsmith,office@firm.example,John Smith,ash,Ash,"+knownHash)
			s.Run("import", path).Want(0, "1 added")
			if forget {
				s.Exec(`UPDATE audit_logs SET details = '{"source":"list","username":"jsmith"}' WHERE action = 'user_import'`)
				s.Exec(`UPDATE audit_logs SET details = '{"source":"list","code":"ash"}' WHERE action = 'firm_create'`)
			}
			john := login(s, "jsmith", knownPassword).Want(200)
			user, firm := fmt.Sprint("users/", john.Int("user.id")), fmt.Sprint("firms/", john.Int("user.firm_id"))
			again := func() harness.Result { return s.Run("import", path).Want(0, "0 added, 1 already present") }
			if said := again().Stderr; !forget && strings.Contains(said, "row") {
				t.Errorf("after the hash was upgraded: %s", said)
			}
			s.Run("reset-password", "jsmith", "--password", harness.Password).Want(0)
			root.Patch(user, harness.JSON{"fullname": "Johnny Smith-Jones"}).Want(200)
			root.Patch(firm, harness.JSON{"name": "Ash and Sons"}).Want(200)
			again()
			root.Patch(user, harness.JSON{"firm_id": s.Firm()}).Want(200)
			again()
			if !forget {
				root.Patch(user, harness.JSON{"email": "john@firm.example"}).Want(200)
				again()
				root.Patch(user, harness.JSON{"username": "johnny"}).Want(200)
				again().Want(0, "row 2 (office@firm.example): warning: is user 2")
			}
			s.Run("import", file(t, "username,firm_code,firm_name\nnew,ash,Ash\n")).Want(0, "1 added")
		})
	}
}

func TestAnExportIsKnownAfterEveryEdit(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	moved, renamed := s.Register("user", harness.JSON{"fullname": "John Smith"}), s.Register("user")
	path := file(t, s.Run("export").Want(0).Stdout)
	s.SuperAdmin().Patch(fmt.Sprint("users/", moved.ID), harness.JSON{"fullname": "John Jones", "firm_id": s.Firm()}).Want(200)
	s.SuperAdmin().Patch(fmt.Sprint("users/", renamed.ID), harness.JSON{"username": "other", "email": "other@example.com"}).Want(200)
	s.Run("import", path).Want(0, "0 added, 3 already present")
}

func TestNamesThatOnlyTheFirstReleaseToldApart(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.Register("user", harness.JSON{"username": "ipek"})
	dotted := s.Register("user", harness.JSON{"email": "dotted@example.com"})
	s.Exec("UPDATE users SET username = $1, username_key = $2 WHERE id = $3", "İpek", "i\u0307pek", dotted.ID)
	exported := file(t, s.Run("export").Want(0).Stdout)
	s.Run("import", exported).Want(0, "3 already present")
	harness.New(t).Run("import", exported).Want(1, "2 added", "row 3 (dotted@example.com): failed: duplicate: row 2")

	s.Exec("DELETE FROM users WHERE username = 'ipek'")
	s.Run("import", file(t, "username,email\nİpek,new@example.com\n")).Want(1, fmt.Sprint("in use by user ", dotted.ID))
}

func TestBothSpellingsOfADomainAreOneAddress(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	s.Run("import", file(t, "email\nmara@bücher.example\n")).Want(0, "1 added")
	s.Run("import", file(t, "email\nmara@xn--bcher-kva.example\n")).Want(0, "1 already present", "row 2", "another spelling")
}

func TestAnExportDoesNotVouchForASignUpsPassword(t *testing.T) {
	t.Parallel()
	from, to := harness.Start(t), harness.New(t)
	stranger := from.Register("user")
	from.Exec("UPDATE users SET unproven_signup = TRUE, email_verified = FALSE WHERE id = $1", stranger.ID)
	to.Run("import", file(t, from.Run("export", "--format", "csv").Want(0).Stdout)).Want(0, "2 added")
	wantCount(t, to, stranger.ID, "SELECT sum(id) FROM users WHERE unproven_signup")
}

func TestAnInviteeIsStillOneAfterAnExport(t *testing.T) {
	t.Parallel()
	from, to := harness.Start(t), harness.New(t)
	id := from.SuperAdmin().Post("invitations", harness.JSON{"email": "new@example.com"}).Want(201).Int("user.id")
	to.Run("import", file(t, from.Run("export").Want(0).Stdout)).Want(0, "2 added")
	wantCount(t, to, id, "SELECT sum(id) FROM users WHERE invited")
}
