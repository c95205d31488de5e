package grants

import (
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/storetest"
)

// notGrants refer to users, and let nobody act as one.
var notGrants = []string{
	// A factor is something to prove, and opens nothing by itself.
	"totp_factors", "backup_codes",
	// A link in a queued message is a row of links.
	"queued_mails",
	// These are the ground of grants, and hashes that no longer sign in.
	"memberships", "former_passwords",
}

func TestEveryTableThatRefersToUsersIsRegisteredOrHoldsNoGrant(t *testing.T) {
	db, err := store.Open(t.Context(), store.Options{Path: filepath.Join(t.TempDir(), "keyturn.db")})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	var tables []string
	err = db.Read(t.Context()).ORM().Raw(`SELECT DISTINCT m.name FROM sqlite_master m, pragma_foreign_key_list(m.name) f
		WHERE m.type = 'table' AND f."table" = 'users' AND m.name <> 'users'`).Scan(&tables).Error
	if err != nil || len(tables) == 0 {
		t.Fatalf("found %v, %v", tables, err)
	}
	for _, table := range tables {
		registered := slices.ContainsFunc(kinds, func(k kind) bool { return string(k.table) == table })
		if registered == slices.Contains(notGrants, table) {
			t.Errorf("%s refers to users: put it either in kinds, with what ends it, or in notGrants", table)
		}
	}
}

func TestABarredUserLosesEverySessionAndAChangeOfPasswordSparesOne(t *testing.T) {
	storetest.OnBothDatabases(t, func(t *testing.T, open storetest.Opener) {
		db := open()
		mara, ivo := storetest.AddSession(t, db, "mara", time.Hour), storetest.AddSession(t, db, "ivo", time.Hour)
		for _, step := range []struct {
			cause    Cause
			survives bool
		}{{AddressChanged | FactorsChanged, true}, {PasswordChanged, true}, {PasswordChanged | Barred, false}} {
			storetest.MustWrite(t, db, func(tx *store.Tx) error {
				return End(tx, nil, Loss{Cause: step.cause, User: &mara.User, Session: mara.ID})
			})
			if _, err := sessiondb.ByID(db.Read(t.Context()), mara.ID); (err == nil) != step.survives {
				t.Errorf("after cause %b: %v", step.cause, err)
			}
		}
		if _, err := sessiondb.ByID(db.Read(t.Context()), ivo.ID); err != nil {
			t.Errorf("another user's session: %v", err)
		}
	})
}
