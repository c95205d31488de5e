package bench

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
	"github.com/keyturn/keyturn/test/harness"
)

const (
	crowdUsers      = 50_000
	sessionsPerUser = 2
	chromeAgent     = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36"
)

// crowd starts a server with 100,000 live sessions, of which each request draws one.
func crowd(b *testing.B) (*harness.Server, *work) {
	s := harness.New(b, defaults, onSQLite)
	a, hash := openWithFirms(b, s)
	var requests [][]byte
	opened := func(tx *store.Tx, i int, user *userdb.User) error {
		for range sessionsPerUser {
			active, err := a.Sessions.Open(tx, access.Origin{IP: addressOf(i), UserAgent: chromeAgent}, user, session.Opening{Methods: []string{"pwd"}, Remember: true})
			if err != nil {
				return err
			}
			tokens, err := a.Sessions.FirstTokens(active)
			if err != nil {
				return err
			}
			requests = append(requests, get("/api/auth/me", cookieHeaders(tokens.AccessToken, tokens.RefreshToken, fmt.Sprint(int64(tokens.AccessExpires)))))
		}
		return nil
	}
	for first := 0; first < crowdUsers; first += usersPerWrite {
		if err := a.DB.Write(func(tx *store.Tx) error { return fillUsers(tx, first, hash, opened) }); err != nil {
			b.Fatal(err)
		}
	}
	a.Close()
	s.Start()

	// Every session has been seen once, as it has a few minutes after a real start.
	var asked atomic.Int64
	inTurn := caller{request: func() []byte { return requests[int(asked.Add(1))%len(requests)] }}
	for int(asked.Load()) < len(requests) {
		drive(b, s.Addr, time.Second, slices.Repeat([]caller{inTurn}, connections)).allServed(b)
	}
	row := &work{name: "me, 100,000 sessions", addr: s.Addr}
	for range connections {
		row.callers = append(row.callers, caller{request: func() []byte { return requests[rand.IntN(len(requests))] }})
	}
	return s, row
}
