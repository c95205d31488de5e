package outboxdb

import (
	"slices"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/storetest"
)

func TestAMessageThatNoReceiverTakesStillExpires(t *testing.T) {
	storetest.OnBothDatabases(t, func(t *testing.T, open storetest.Opener) {
		db := open()
		user, now := storetest.AddSession(t, db, "ada", time.Hour).UserID, db.Now()
		for _, message := range []Message{
			{Sealed: "own", Kind: "own", ExpiresAt: now},
			{Sealed: "unexpired", Kind: "own", ExpiresAt: now.Add(time.Minute)},
			{Sealed: "another receiver's", Kind: "other", ExpiresAt: now},
			{Sealed: "stray", Kind: "other", ExpiresAt: now.Add(-strayAfter)},
			{Sealed: "being sent", Kind: "other", ExpiresAt: now.Add(-strayAfter), DueAt: now.Add(time.Minute)},
		} {
			message.UserID = user
			storetest.MustWrite(t, db, func(tx *store.Tx) error {
				_, err := Add(tx, &message)
				return err
			})
		}
		expired, err := Expired(db.Read(t.Context()), []string{"own"}, now)
		var found []string
		for _, message := range expired {
			found = append(found, message.Sealed)
		}
		if slices.Sort(found); err != nil || !slices.Equal(found, []string{"own", "stray"}) {
			t.Errorf("expired: %q, %v", found, err)
		}
	})
}
