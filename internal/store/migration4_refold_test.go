package store_test

import (
	"cmp"
	"testing"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/storetest"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

func TestNamesThatNowCollideKeepTheirOwnAccounts(t *testing.T) {
	storetest.OnBothDatabases(t, func(t *testing.T, open storetest.Opener) {
		db, ids := open(), map[string]store.ID{}
		check := func(err error) {
			t.Helper()
			if err != nil {
				t.Fatal(err)
			}
		}
		// Stored under their former keys, as version 0.1 left them.
		check(db.Write(func(tx *store.Tx) error {
			for _, name := range []string{"İpek", "ipek", "İlker", "a@xn--bcher-kva.example", "a@bücher.example", "\u200d"} {
				user := &userdb.User{Username: name, UsernameKey: normalize.FormerKey(name), Role: normalize.FormerKey("İK"), Department: "İK", Status: userdb.Active}
				firm := &firmdb.Firm{Name: name, Code: name, CodeKey: normalize.FormerKey(name)}
				if err := cmp.Or(userdb.Create(tx, user), firmdb.Create(tx, firm)); err != nil {
					return err
				}
				ids[name] = user.ID
			}
			return nil
		}))
		check(db.RefoldAgain(t.Context()))

		ids["İPEK"], ids["IPEK"], ids["ilker"] = ids["İpek"], ids["ipek"], ids["İlker"]
		for typed, id := range ids {
			user, err := userdb.ByName(db.Read(t.Context()), typed)
			check(err)
			firm, err := firmdb.ByCode(db.Read(t.Context()), typed)
			check(err)
			if user.ID != id || firm.ID != id || user.Role != "ik" || user.DepartmentKey != "ik" {
				t.Errorf("%+q is user %d (%+q, %+q) and firm %d, want %d", typed, user.ID, user.Role, user.DepartmentKey, firm.ID, id)
			}
			check(db.Write(func(tx *store.Tx) error { return cmp.Or(userdb.Save(tx, user, user), firmdb.Save(tx, firm)) }))
		}
	})
}
