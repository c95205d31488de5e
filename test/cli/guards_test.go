package cli

import (
	"os"
	"strings"
	"testing"
)

func TestCommandsThatReadMakeNoDatabase(t *testing.T) {
	s := prepare(t)
	for _, line := range []string{"audit verify", "audit export", "export", "keys rotate", "keys prune", "keys abandon --yes", "unlock mara"} {
		s.Run(strings.Fields(line)...).Want(1, "there is no database")
	}
	list := write(t, s, "users.csv", "username\nmara\n")
	s.Run("import", "--dry-run", list).Want(0, "there is no database", "1 added")
	if _, err := os.Stat(s.DataDir); err == nil || s.OnPostgres() && len(s.Columns()) > 0 {
		t.Fatal("a data folder or a table was made")
	}
	s.Run("import", list).Want(0, "Making a new database")
	s.Run("audit", "verify").Want(0)
}

func TestAnEmptyFileIsNoDatabase(t *testing.T) {
	s := prepare(t, Env{"DATABASE_PATH": "empty.db"})
	write(t, s, "empty.db", "")
	s.Run("audit", "verify").Want(1, "there is no database")
}

func TestADryRunNeitherMigratesNorMakesKeys(t *testing.T) {
	s := prepare(t)
	list := write(t, s, "users.csv", "username\nmara\n")
	s.Run("migrate").Want(0)
	s.Run("import", "--dry-run", list).Want(0, "1 added")
	if n := s.QueryInt("SELECT count(*) FROM known_keys"); n != 0 {
		t.Errorf("the dry run bound the database to %d keys", n)
	}
	s.Exec("DELETE FROM goose_db_version WHERE version_id > 1")
	s.Run("import", "--dry-run", list).Want(1, "keyturn migrate")
}

func TestANumberIsANameBeforeItIsAnID(t *testing.T) {
	s := prepare(t)
	s.Run("import", write(t, s, "users.csv", "id,username\n1,mara\n2,1\n5,5\n6,70\n")).Want(0)
	s.Run("unlock", "1").Want(0, "Unlocked 1.", `the name of user 2, not as the id of "mara"`)
	for name, username := range map[string]string{"2": "1", "5": "5", "6": "70", "70": "70"} {
		if said := s.Run("unlock", name).Want(0, "Unlocked "+username+".").Stderr; strings.Contains(said, "is taken as") {
			t.Errorf("unlock %s: %s", name, said)
		}
	}
}
