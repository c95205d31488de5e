package sqldump

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

// readAll returns a line for each table's columns and for each of its rows.
func readAll(text string) ([]string, error) {
	counted, err := Survey(strings.NewReader(text))
	if err != nil {
		return nil, err
	}
	var tables []Table
	for _, c := range counted {
		tables = append(tables, c.Table)
	}
	var lines []string
	var last *Table
	err = Read(iotest.OneByteReader(strings.NewReader(text)), tables, func(table *Table, _ int, cells []string) error {
		if table != last {
			lines, last = append(lines, table.Name+": "+strings.Join(table.Columns, "|")), table
		}
		lines = append(lines, strings.Join(cells, "|"))
		return nil
	})
	return lines, err
}

func expect(t *testing.T, text string, want ...string) {
	t.Helper()
	if got, err := readAll(text); err != nil || !slices.Equal(got, want) {
		t.Errorf("%.60q:\n got %q, %v\nwant %q", text, got, err, want)
	}
}

func fixture(t testing.TB, name string) string {
	t.Helper()
	content, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

var fixtures = []string{"postgres-copy.sql", "postgres-inserts.sql", "postgres-data-only.sql", "mariadb.sql", "mariadb-hex.sql", "sqlite.sql"}

func TestRealDumps(t *testing.T) {
	const (
		note     = "O'Väle \\N (1),(2);\n\\.\n\t-- \"x\" $$ \\"
		ada      = "00000000-0000-4000-8000-000000000001|ada@example.com|"
		bo       = "00000000-0000-4000-8000-000000000002|bo@example.com|"
		users    = "public.Users: id|E-mail|banned|flag|note|score|"
		log      = "public.old_log: line|year"
		logged   = "started|2024"
		binaryID = "000102030405060708090a0d1a22275c"
	)
	expect(t, fixture(t, "postgres-copy.sql"), users+"key", ada+"f|0|"+note+"|-1.5|1", bo+"t|1|||2", log, logged)
	expect(t, fixture(t, "postgres-inserts.sql"), users+"shout|key", ada+"false|0|"+note+"|-1.5||1", bo+"true|1||||2", log, logged)
	expect(t, fixture(t, "postgres-data-only.sql"), users+"key", ada+"false|0|"+note+"|-1.5|1", bo+"true|1|||2", log, logged)
	for file, table := range map[string]string{"mariadb.sql": "users", "mariadb-hex.sql": "shop.users"} {
		expect(t, fixture(t, file), table+": id|email|banned|note|hash|score|shout|key",
			binaryID+"|ada@example.com|0|"+note+"|sixteen-letters!|-1.5|ADA@EXAMPLE.COM|1",
			"6162636465666768696a6b6c6d6e6f70|bo@example.com|1||||BO@EXAMPLE.COM|2")
	}
	expect(t, fixture(t, "sqlite.sql"), "Users: id|e mail|banned|note|key",
		binaryID+"|ada@example.com|0|"+note+"|1", "|bo@example.com|1|a\r\n\\n|2", "sqlite_sequence: ", "Users|2")
}

func TestValues(t *testing.T) {
	const (
		inPostgres = "SET standard_conforming_strings = on;"
		inMySQL    = "/*!40101 SET NAMES utf8 */;"
		inSQLite   = "PRAGMA foreign_keys=OFF;"
	)
	for _, c := range []struct{ dialect, written, want string }{
		{"", `'a\'`, `a\`},
		{"", `N'NULL'`, "NULL"},
		{"", `now() /* later */`, "now()"},
		{"", `1.5e-3`, "1.5e-3"},
		{"", `replace(lower('a,'), 'b', 'c')`, `replace(lower('a,'), 'b', 'c')`},
		{"", `replace('a', 'b', char(9))`, `replace('a', 'b', char(9))`},
		{inPostgres, `E'\'\101\x42\u00e4\ud83d\ude00\n'`, "'ABä😀\n"},
		{inPostgres, `'a'::character varying(20)[]`, "a"},
		{inPostgres, `NULL::public."Kind"`, ""},
		{inPostgres, `'a'::text || 'b'`, `'a'::text || 'b'`},
		{inPostgres, `ARRAY['a', 'b']`, `ARRAY['a', 'b']`},
		{inPostgres, `/* /* ' */ */ $a$ $$';$a$`, " $$';"},
		{inMySQL, `"a\"\%\Z"`, "a\"\\%\x1a"},
		{inMySQL, `b'1'`, "1"},
		{inMySQL, `_binary '\0'`, "0"},
		{inMySQL, "_binary '\x01'", "1"},
		{inMySQL, `_binary '$2y$10$'`, "$2y$10$"},
		{inMySQL, `_utf8mb4'a'`, "a"},
		{inMySQL, `'0123456789abcde\0'`, "30313233343536373839616263646500"},
		{inMySQL, `UNHEX('00FF')`, "00ff"},
		{inMySQL, `CONV('1', 2, 10) + 0`, "1"},
		{inMySQL, `CONVERT(b'0', UNSIGNED)`, "0"},
		{inSQLite, `unistr('a\u000a\\')`, "a\n\\"},
	} {
		expect(t, c.dialect+"INSERT INTO t (a, b) VALUES ("+c.written+", 2);", "t: a|b", c.want+"|2")
	}
}

func TestColumnListsAreUnitedWithDefaults(t *testing.T) {
	expect(t, `CREATE TABLE Users (id int, banned bool DEFAULT true, seen date DEFAULT now(), PRIMARY KEY (id));
		INSERT INTO users (id) VALUES (1); INSERT INTO users (seen, ID, banned) VALUES ('x', 2, false), ('y', 3, DEFAULT);`,
		"Users: id|seen|banned", "1||true", "2|x|false", "3|y|true")
}

func TestTableNames(t *testing.T) {
	expect(t, "-- Adminer 4.8.1 PostgreSQL 15 dump\n"+`CREATE TABLE "app"."users" ("a" int); TRUNCATE "users";
		INSERT INTO "users" VALUES (1); INSERT INTO "Users" (b) VALUES (2);`, "app.users: a", "1", "Users: b", "2")
	expect(t, "\\connect one\nCOPY s.t (a) FROM stdin;\n1\n\\.\n\\connect two\nCOPY s.t (b) FROM stdin;\n2\n\\.\n",
		"s.t: a", "1", "two.s.t: b", "2")
	expect(t, "SET search_path = auth, pg_catalog; INSERT INTO t VALUES (1);", "auth.t: ", "1")
	expect(t, "USE `a`; INSERT IGNORE INTO t VALUES (1); USE `b`; INSERT INTO t VALUES (2) ON DUPLICATE KEY UPDATE x = 1;",
		"a.t: ", "1", "b.t: ", "2")
}

func TestRoutinesHoldNoRows(t *testing.T) {
	for _, routine := range []string{
		"DELIMITER $$\nCREATE TRIGGER x BEGIN DELETE FROM t; INSERT INTO t VALUES (9); END$$\nDELIMITER ;\n",
		"DELIMITER ;;\n/*!50003 CREATE TRIGGER x SET a = 1 -- why */;;\nDELIMITER ;\n",
		"CREATE FUNCTION f() RETURNS void BEGIN ATOMIC END;",
	} {
		expect(t, "INSERT INTO t VALUES (1);\n"+routine+"INSERT INTO t VALUES (2);", "t: ", "1", "2")
	}
}

func TestRefusals(t *testing.T) {
	const row = "INSERT INTO s.t (a) VALUES ('secret');\n"
	for rest, want := range map[string]string{
		"INSERT INTO s.t (a) VALUES ('secret":                                "cut short inside a string",
		"INSERT INTO s.t (a) VALUES (1":                                      "cut short inside a row",
		"INSERT INTO s.t (a) VALUES (1)":                                     "cut short inside a statement",
		"COPY s.t (a) FROM stdin;\nsecret\n":                                 "cut short inside a COPY block",
		"BEGIN;\n":                                                           "COMMIT is missing",
		"ROLLBACK; -- due to errors":                                         "ROLLBACK",
		"INSERT INTO s.t (a) VALUES (1, 'secret');":                          "2 values for 1 columns",
		"INSERT INTO s.t (a) VALUES (,);":                                    "lacks a value",
		"INSERT INTO s.t (a, a) VALUES (1, 2);":                              "repeated",
		"INSERT INTO s.t VALUES (1);":                                        "does not name its columns",
		"INSERT INTO s.t (a) VALUES (1) (2);":                                "not well formed",
		"INSERT INTO s.t SELECT 1;":                                          "does not list its rows",
		"COPY s.t (a) FROM stdin CSV;\n\\.\n":                                "not in pg_dump's form",
		"\\copy s.t from 'more'\n":                                           "outside the dump",
		"UPDATE ONLY s.t SET a = 'secret';":                                  "changes table s.t",
		"DELETE FROM T WHERE a = 1;":                                         "changes table s.t",
		"TRUNCATE other, t;":                                                 "changes table s.t",
		"DROP TABLE IF EXISTS s.t;":                                          "changes table s.t",
		"LOAD DATA INFILE 'x' INTO TABLE t;":                                 "changes table s.t",
		"WITH x AS (SELECT 1) UPDATE t SET a = 'secret';":                    "changes table s.t",
		"CREATE TABLE `u` (id binary(16)); INSERT INTO u VALUES ('secret');": "--hex-blob",
	} {
		_, err := readAll(row + rest)
		if got := fmt.Sprint(err); !strings.HasPrefix(got, "line 2: ") || !strings.Contains(got, want) || strings.Contains(got, "secret") {
			t.Errorf("%q: got %v, want %q", rest, err, want)
		}
	}
	expect(t, "DELETE FROM s.t;"+row+"UPDATE other.t SET a = (SELECT 1 FROM s.t);", "s.t: a", "secret")
}

func TestEveryCutIsNoticedAndStillRecognised(t *testing.T) {
	for name, frame := range map[string][2]string{
		"postgres-copy.sql":    {"database dump\n", "dump complete"},
		"postgres-inserts.sql": {"database dump\n", "dump complete"},
		"mariadb.sql":          {"dump 10.", "-- Dump completed"},
		"sqlite.sql":           {"VALUES(", "COMMIT;"},
	} {
		text := fixture(t, name)
		for cut := strings.Index(text, frame[0]) + len(frame[0]); cut < strings.LastIndex(text, frame[1])+len(frame[1]); cut++ {
			if _, err := Survey(strings.NewReader(text[:cut])); !errors.Is(err, errCutShort) {
				t.Fatalf("%s cut at %d: %v", name, cut, err)
			}
			if !Recognise([]byte(text[:cut])) {
				t.Fatalf("%s cut at %d is not recognised", name, cut)
			}
		}
	}
}

func TestRecognise(t *testing.T) {
	for text, want := range map[string]bool{
		"insert into users (a) values (1);":                   true,
		"CREATE TABLE users (id int);\nINS":                   true,
		"# Sequel Pro\nCOPY t FROM stdin;\n":                  true,
		"":                                                    false,
		"-- staff --\nemail,name\na@b.c,A\n":                  false,
		"-- staff --\n":                                       false,
		"Create table of users;;\nemail;name\n":               false,
		"Create table users (all);\nemail;name\n":             false,
		"Create table users (all)\nemail,name\n":              false,
		"Insert into the form values (all) that you know.\n":  false,
		"Insert into column values (all) that you know.\n":    false,
		"email,note\na@b.c,\"x;INSERT INTO t VALUES (1);\"\n": false,
		`{"sql": "INSERT INTO t VALUES (1);"}`:                false,
		"---\nusers:\n  ada:\n":                               false,
	} {
		if Recognise([]byte(text)) != want {
			t.Errorf("%q: want %v", text, want)
		}
	}
	for _, name := range fixtures {
		if !Recognise([]byte(fixture(t, name))) {
			t.Errorf("%s is not recognised", name)
		}
	}
}

func TestLinesAndErrorsReachTheCaller(t *testing.T) {
	const text = "INSERT INTO t VALUES\n('a\nb'),\n(2);\nINSERT INTO other VALUES (3);\nCOPY t FROM stdin;\n4\n5\n\\.\n"
	enough := errors.New("enough")
	var lines []int
	err := Read(strings.NewReader(text), []Table{{Name: "t"}}, func(_ *Table, line int, _ []string) error {
		if lines = append(lines, line); len(lines) == 3 {
			return enough
		}
		return nil
	})
	if !errors.Is(err, enough) || !slices.Equal(lines, []int{2, 4, 7}) {
		t.Errorf("got %v, %v", lines, err)
	}
	if _, err := Survey(io.MultiReader(strings.NewReader(text), iotest.ErrReader(enough))); !errors.Is(err, enough) {
		t.Errorf("a failed read gave %v", err)
	}
}
