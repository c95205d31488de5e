package operations

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

var membershipTables = []string{"memberships", "roles", "open_permissions", "invitations", "former_passwords", "firms"}

// withSharedAccount returns a server with rows in each of membershipTables, and somebody who is in two firms.
func withSharedAccount(t *testing.T) (*harness.Server, *harness.User) {
	t.Helper()
	s := harness.Start(t, onSQLite, env{"PASSWORD_HISTORY": "3"})
	root, birch := s.SuperAdmin(), s.Firm(body{"code": "birch", "metadata": body{"plan": "pro"}})
	root.Put("open-permissions", body{"permissions": []string{"books"}}).Want(200)
	root.Post("roles", body{"name": "Clerk", "level": "user", "permissions": []string{"books"}, "firm_id": birch}).Want(201)
	root.Put(fmt.Sprintf("firms/%d/policy", birch), body{"sessionMaxAge": 3600}).Want(200)
	mara := s.User("admin", body{"metadata": body{"team": "red"}})
	mara.Post("change-password", body{"currentPassword": mara.Password, "newPassword": mara.Password + "!"}).Want(200)
	mara.Password += "!"
	mara.SignIn()
	invite := func(email string) string {
		link := root.Post("members/invitations", body{"email": email, "role": "Clerk", "firm_id": birch}).Want(201).Str("join_url")
		return link[strings.Index(link, "#")+1:]
	}
	mara.Post("join", body{"token": invite(mara.Email)}).Want(200)
	invite("later@example.com")
	return s, mara
}

func wantMembershipsKept(t *testing.T, want map[harness.Column][]string, s *harness.Server, shared *harness.User) {
	t.Helper()
	got := contents(t, s)
	for column, values := range want {
		if slices.Contains(membershipTables, column.Table) && (len(values) == 0 || !slices.Equal(got[column], values)) {
			t.Errorf("%v holds %v, want some, and %v", column, got[column], values)
		}
	}
	s.Start()
	s.Client().Login(shared, body{"firm_code": "birch"}).Want(200).WantField("user.firm_role", "Clerk").WantField("user.permissions.0", "books")
}

func TestABackupKeepsMembershipsAndRoles(t *testing.T) {
	t.Parallel()
	s, mara := withSharedAccount(t)
	want, file := contents(t, s), backUp(t, s)
	s.Stop()
	restored := s.NewNode(env{"DATABASE_PATH": filepath.Join(t.TempDir(), "restored.db")})
	restored.Run("restore", file).Want(0, "chain is valid")
	wantMembershipsKept(t, want, restored, mara)
}

func TestACopyKeepsMembershipsAndRoles(t *testing.T) {
	t.Parallel()
	url := postgres.Database(t)
	s, mara := withSharedAccount(t)
	s.Stop()
	s.Run("copy-db", url).Want(0, "chain is valid")
	moved := s.NewNode(env{"DATABASE_URL": url})
	wantMembershipsKept(t, contents(t, s), moved, mara)
	s.SuperAdmin().On(moved).Post("register", body{"username": "next", "password": harness.Password}).Want(201)
	s.SuperAdmin().On(moved).Post("members/invitations", body{"email": "next@example.com", "role": "user", "firm_id": mara.FirmID}).Want(201)
}

// released returns a database of an earlier release, and its keys.
func released(t *testing.T, version string) ([]byte, env) {
	t.Helper()
	folder := harness.Path("test", "compat", "testdata", version)
	var held struct{ Keys env }
	check(t, json.Unmarshal(read(t, filepath.Join(folder, "credentials.json")), &held))
	packed, err := gzip.NewReader(bytes.NewReader(read(t, filepath.Join(folder, "keyturn.db.gz"))))
	check(t, err)
	database, err := io.ReadAll(packed)
	check(t, err)
	return database, held.Keys
}

func TestARestoreCrossesTheMigrationToMemberships(t *testing.T) {
	t.Parallel()
	for _, version := range []string{"0.1.0", "0.2.0"} {
		t.Run(version, func(t *testing.T) {
			database, keys := released(t, version)
			unmigrated := func() *harness.Server {
				s := harness.New(t, onSQLite, keys)
				check(t, os.MkdirAll(s.DataDir, 0o700))
				check(t, os.WriteFile(s.DatabasePath(), database, 0o600))
				return s
			}
			list := filepath.Join(t.TempDir(), "users.json")
			check(t, os.WriteFile(list, []byte(`[{"username":"two","firm_code":"ash","keyturn_export":1,
				"memberships":[{"firm_code":"elm","firm_role":"Clerk","role_level":"user"}]}]`), 0o600))

			upgraded := unmigrated()
			old := backUp(t, upgraded)
			upgraded.Run("import", list).Want(0, "1 added")
			current := backUp(t, upgraded)

			// An old backup over a database that has moved on: no membership's id comes again.
			upgraded.Run("restore", "--force", old).Want(0, "chain is valid")
			upgraded.Run("import", list).Want(0, "1 added")
			wantCount(t, upgraded, 2, "memberships WHERE id > 4")
			wantCount(t, upgraded, 4, "memberships")

			for file, memberships := range map[string]int64{old: 2, current: 4} {
				s := unmigrated()
				s.Run("restore", "--force", file).Want(0, "chain is valid")
				s.Run("list-users").Want(0, "Birch")
				wantCount(t, s, memberships, "memberships")
				wantCount(t, s, memberships/4, "roles")
			}
		})
	}
}
