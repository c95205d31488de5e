package store_test

import (
	"cmp"
	"path/filepath"
	"testing"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/storetest"
	"github.com/keyturn/keyturn/internal/store/userdb"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

// fromVersion3 fills a database of schema 3 of each kind, and opens it with the present program.
func fromVersion3(t *testing.T, fill func(exec func(string, ...any)), check func(*testing.T, *store.DB)) {
	for name, locate := range map[string]func(*testing.T) store.Options{
		"sqlite":   func(t *testing.T) store.Options { return store.Options{Path: filepath.Join(t.TempDir(), "k.db")} },
		"postgres": func(t *testing.T) store.Options { return store.Options{URL: postgres.Database(t)} },
	} {
		t.Run(name, func(t *testing.T) {
			options := locate(t)
			store.AtVersion(t, options, 3, fill)
			db, err := store.Open(t.Context(), options)
			if err != nil {
				t.Fatal(err)
			}
			defer db.Close()
			check(t, db)
		})
	}
}

// insertUser takes the name, its key, the role and the department.
const insertUser = `INSERT INTO users (username, username_key, email, email_key, email_verified, fullname, first_name, last_name,
	department, department_key, employee_id, search_text, role, status, claims_version, password_hash, password_version, password_changed_at,
	must_change_password, has_totp, has_passkey, failures, failing_since, lock_until, clearings,
	code_failures, code_failing_since, code_lock_until, code_clearings, last_login, created_at)
	VALUES ($1, $2, '', $2, FALSE, '', '', '', $3, '', '', '', $4, 'active', 1, 'hash', 0, 0, FALSE, FALSE, FALSE, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)`

func TestNamesThatNowCollideKeepTheirOwnAccounts(t *testing.T) {
	names := []string{"İpek", "ipek", "İlker", "a@xn--bcher-kva.example", "a@bücher.example", "\u200d"}
	fromVersion3(t, func(exec func(string, ...any)) {
		for _, name := range names {
			exec(insertUser, name, normalize.FormerKey(name), "İK", normalize.FormerKey("İK"))
			exec("INSERT INTO firms (name, code, code_key, description, status, search_text, created_at) VALUES ($1, $1, $2, '', '', '', 0)", name, normalize.FormerKey(name))
		}
	}, func(t *testing.T, db *store.DB) {
		ids := map[string]store.ID{"İPEK": 1, "IPEK": 2, "ilker": 3}
		for i, name := range names {
			ids[name] = store.ID(i + 1)
		}
		for typed, id := range ids {
			user, userErr := userdb.ByName(db.Read(t.Context()), typed)
			firm, err := firmdb.ByCode(db.Read(t.Context()), typed)
			if err := cmp.Or(userErr, err); err != nil {
				t.Fatal(err)
			}
			if user.ID != id || firm.ID != id || user.Role != "ik" {
				t.Errorf("%+q is user %d (%+q) and firm %d, want %d", typed, user.ID, user.Role, firm.ID, id)
			}
			storetest.MustWrite(t, db, func(tx *store.Tx) error { return cmp.Or(userdb.Save(tx, user, user, false), firmdb.Save(tx, firm)) })
		}
		if found, err := userdb.Count(db.Read(t.Context()), store.Everything, userdb.Filter{Department: "ik"}); err != nil || found != int64(len(names)) {
			t.Errorf("the department has %d members, %v", found, err)
		}
	})
}

func TestAPasswordCountsAsAssignedUnlessItsUserIsKnownToHaveChosenIt(t *testing.T) {
	const byAdmin, bySelf = 99, 0
	cases := []struct {
		name      string
		createdBy store.ID
		action    string
		actor     int
		details   string
		assigned  bool
	}{
		{name: "signed up"},
		{name: "registered", createdBy: byAdmin, assigned: true},
		{name: "changed", createdBy: byAdmin, action: "password_change", actor: bySelf},
		{name: "set up", createdBy: byAdmin, action: "account_setup", actor: bySelf},
		{name: "recovered", action: "password_reset", actor: bySelf},
		{name: "reset link", action: "password_reset", actor: bySelf, details: `{"issuerId":99,"link":"reset"}`, assigned: true},
		{name: "reset", action: "password_reset", actor: byAdmin, assigned: true},
		{name: "entry pruned", action: "login", actor: bySelf, assigned: true},
	}
	fromVersion3(t, func(exec func(string, ...any)) {
		for i, c := range cases {
			exec(insertUser, c.name, c.name, "", "user")
			exec("UPDATE users SET created_by = $1 WHERE id = $2", c.createdBy, i+1)
			if c.action != "" {
				exec("UPDATE users SET password_version = 1, password_changed_at = 5 WHERE id = $1", i+1)
				exec("INSERT INTO audit_logs VALUES ($1, $1, $2, NULL, $3, 'success', '', '', 5, $4, '', '')", i+1, cmp.Or(c.actor, i+1), c.action, c.details)
			}
		}
	}, func(t *testing.T, db *store.DB) {
		for _, c := range cases {
			if user, err := userdb.ByName(db.Read(t.Context()), c.name); err != nil || user.PasswordAssigned != c.assigned || user.CreatedBy != c.createdBy {
				t.Errorf("%s: %+v, %v", c.name, user, err)
			}
		}
		newcomer := &userdb.User{Username: "newcomer"}
		storetest.MustWrite(t, db, func(tx *store.Tx) error { return userdb.Create(tx, newcomer) })
		if want := store.ID(len(cases) + 1); newcomer.MembershipID != want {
			t.Errorf("the next membership is %d, want %d", newcomer.MembershipID, want)
		}
	})
}
