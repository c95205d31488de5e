// Package storetest gives tests real databases, so that a rule can be tested beside its code.
// Only tests may import it.
package storetest

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

// Opener opens a test's database, with a clock or hooks if they are given. Each call is like another process.
type Opener func(...store.Options) *store.DB

// OnBothDatabases runs a test on an empty database of each kind.
func OnBothDatabases(t *testing.T, test func(t *testing.T, open Opener)) {
	for name, locate := range map[string]func(*testing.T) store.Options{
		"sqlite": func(t *testing.T) store.Options {
			return store.Options{Path: filepath.Join(t.TempDir(), "odd ?#% name", "k.db")}
		},
		"postgres": func(t *testing.T) store.Options { return store.Options{URL: postgres.Database(t)} },
	} {
		t.Run(name, func(t *testing.T) {
			at := locate(t)
			test(t, func(extra ...store.Options) *store.DB {
				options := append(extra, store.Options{})[0]
				options.Path, options.URL = at.Path, at.URL
				db, err := store.Open(t.Context(), options)
				if err != nil {
					t.Fatal(err)
				}
				t.Cleanup(func() { _ = db.Close() })
				return db
			})
		})
	}
}

// MustWrite fails the test if the write does.
func MustWrite(t *testing.T, db *store.DB, work func(*store.Tx) error) {
	t.Helper()
	if err := db.Write(work); err != nil {
		t.Fatal(err)
	}
}

// AddSession stores an active user with one session, both called name.
func AddSession(t *testing.T, db *store.DB, name string, lifetime time.Duration) *sessiondb.WithUser {
	t.Helper()
	added := &sessiondb.WithUser{User: userdb.User{Username: name, Membership: userdb.Membership{Status: userdb.Active}}}
	MustWrite(t, db, func(tx *store.Tx) error {
		if err := userdb.Create(tx, &added.User); err != nil {
			return err
		}
		added.Session = sessiondb.Session{ID: name, UserID: added.User.ID, MembershipID: added.User.MembershipID, CreatedAt: tx.Now, ExpiresAt: tx.Now.Add(lifetime)}
		added.Refresh = sessiondb.RefreshToken{SessionID: name, Rotation: sessiondb.Rotation{Generation: 1}, LastUsedAt: tx.Now}
		sessiondb.Create(tx, added)
		return nil
	})
	return added
}
