package userdb_test

import (
	"context"
	"encoding/base64"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// fuzzedUsers returns two firms' users, whose ids alternate.
func fuzzedUsers(f *testing.F) (r store.Reader, own store.Scope, names []string) {
	db, err := store.Open(context.Background(), store.Options{Path: filepath.Join(f.TempDir(), "keyturn.db")})
	if err != nil {
		f.Fatal(err)
	}
	f.Cleanup(func() { db.Close() })
	names = []string{"100%", "a_b", "axb", `back\slash`, "o'neil", "who?"}
	ours, theirs := &firmdb.Firm{Code: "ours"}, &firmdb.Firm{Code: "theirs"}
	err = db.Write(func(tx *store.Tx) error {
		faults := []error{firmdb.Create(tx, ours), firmdb.Create(tx, theirs)}
		for _, name := range names {
			faults = append(faults, userdb.Create(tx, &userdb.User{Username: name, Membership: userdb.Membership{FirmID: ours.ID}}), userdb.Create(tx, &userdb.User{Username: name + "2", Membership: userdb.Membership{FirmID: theirs.ID}}))
		}
		return errors.Join(faults...)
	})
	if err != nil {
		f.Fatal(err)
	}
	return db.Read(context.Background()), store.Scope{FirmID: ours.ID}, names
}

func usernamesOf(page store.Page[userdb.User]) []string {
	return store.MapPage(page, func(u *userdb.User) string { return u.Username }).Items
}

// FuzzListCursor wants any cursor refused as bad input, or else answered with the rest of the caller's own list.
func FuzzListCursor(f *testing.F) {
	r, own, names := fuzzedUsers(f)
	for _, position := range []string{"[3]", "[-9223372036854775808]", "[]", "[1,2]", "[null]", `["1 OR 1=1"]`, "[1e3]", "null"} {
		f.Add(position)
	}
	f.Fuzz(func(t *testing.T, position string) {
		for _, cursor := range []string{position, base64.RawURLEncoding.EncodeToString([]byte(position))} {
			page, err := userdb.List(r, own, userdb.Filter{}, store.Window{Limit: 50, Cursor: cursor})
			if fault.IsKind(err, fault.Invalid) {
				continue
			}
			if got := usernamesOf(page); err != nil || len(got) > len(names) || !slices.Equal(got, names[len(names)-len(got):]) {
				t.Fatalf("got %q, %v", got, err)
			}
		}
	})
}

// FuzzSearchIsLiteral wants no character of a search to mean anything to SQL.
func FuzzSearchIsLiteral(f *testing.F) {
	r, own, names := fuzzedUsers(f)
	for _, search := range []string{"%", "a_b", `\`, "'", "?", "' OR 1=1 --", "@name", "A"} {
		f.Add(search)
	}
	f.Fuzz(func(t *testing.T, search string) {
		search, err := normalize.Clean("q", search)
		if err != nil {
			t.Skip()
		}
		want := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.Contains(name, normalize.Key(search)) })
		if page, err := userdb.List(r, own, userdb.Filter{Search: search}, store.Window{Limit: 50}); err != nil || !slices.Equal(usernamesOf(page), want) {
			t.Fatalf("got %q, %v; want %q", usernamesOf(page), err, want)
		}
	})
}
