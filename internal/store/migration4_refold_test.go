package store

import (
	"cmp"
	"testing"

	"github.com/keyturn/keyturn/internal/platform/normalize"
)

func TestNamesThatNowCollideKeepTheirOwnAccounts(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, open func(...Options) *DB) {
		db, ids := open(), map[string]ID{}
		check := func(err error) {
			t.Helper()
			if err != nil {
				t.Fatal(err)
			}
		}
		// Stored under their former keys, as version 0.1 left them.
		check(db.Write(func(tx *Tx) error {
			for _, name := range []string{"İpek", "ipek", "İlker", "a@xn--bcher-kva.example", "a@bücher.example", "\u200d"} {
				user := &User{Username: name, UsernameKey: normalize.FormerKey(name), Role: normalize.FormerKey("İK"), Department: "İK", Status: Active}
				firm := &Firm{Name: name, Code: name, CodeKey: normalize.FormerKey(name)}
				if err := cmp.Or(tx.CreateUser(user), tx.CreateFirm(firm)); err != nil {
					return err
				}
				ids[name] = user.ID
			}
			return nil
		}))
		pool, err := db.dialect.pool(forMigrating)
		check(err)
		defer pool.Close()
		tx, err := pool.BeginTx(t.Context(), nil)
		check(err)
		check(refold(t.Context(), tx))
		check(tx.Commit())

		ids["İPEK"], ids["IPEK"], ids["ilker"] = ids["İpek"], ids["ipek"], ids["İlker"]
		for typed, id := range ids {
			user, err := db.Read(t.Context()).UserByName(typed)
			check(err)
			firm, err := db.Read(t.Context()).FirmByCode(typed)
			check(err)
			if user.ID != id || firm.ID != id || user.Role != "ik" || user.DepartmentKey != "ik" {
				t.Errorf("%+q is user %d (%+q, %+q) and firm %d, want %d", typed, user.ID, user.Role, user.DepartmentKey, firm.ID, id)
			}
			check(db.Write(func(tx *Tx) error { return cmp.Or(tx.SaveUser(user, user), tx.SaveFirm(firm)) }))
		}
	})
}
