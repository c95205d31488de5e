package bench

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
	"github.com/keyturn/keyturn/test/harness"
)

const (
	firms          = 100
	entriesPerUser = 10
	history        = 100 * 24 * time.Hour
	usersPerWrite  = 10_000
)

func filledName(i int) string { return fmt.Sprintf("member%d@example.com", i) }

func addressOf(i int) string { return fmt.Sprintf("198.18.%d.%d", i>>8&255, i&255) }

// openWithFirms opens a stopped server's SQLite database, adds the firms, and hashes everybody's password.
func openWithFirms(b *testing.B, s *harness.Server) (a *app.App, hash string) {
	cfg, err := config.From(map[string]string{"DATA_DIR": s.DataDir, "PORT": s.Setting("PORT")})
	if err == nil {
		a, err = app.Open(b.Context(), cfg, store.Options{})
	}
	if err == nil {
		hash, err = a.Hasher.Accept(b.Context(), "password", harness.Password)
	}
	for i := 0; err == nil && i < firms; i++ {
		err = a.DB.Write(func(tx *store.Tx) error {
			return firmdb.Create(tx, &firmdb.Firm{Name: "Firm", Code: fmt.Sprint("f", i), Status: firmdb.Approved})
		})
	}
	if err != nil {
		b.Fatal(err)
	}
	return a, hash
}

// fill gives a stopped server's database this many users, a session for every tenth, and a real
// audit chain of ten entries each over the last 100 days. Half of it all is the first firm's.
func fill(b *testing.B, s *harness.Server, users int) {
	a, hash := openWithFirms(b, s)
	defer a.Close()
	everyTenth := func(tx *store.Tx, i int, user *userdb.User) (err error) {
		if i%10 == 0 {
			_, err = a.Sessions.Open(tx, access.Origin{}, user, session.Opening{Methods: []string{"pwd"}, Remember: true})
		}
		return err
	}
	var err error
	for first := 0; err == nil && first < users; first += usersPerWrite {
		err = a.DB.Write(func(tx *store.Tx) error { return fillUsers(tx, first, hash, everyTenth) })
	}
	random, entries := rand.New(rand.NewPCG(1, 2)), users*entriesPerUser
	start := a.DB.Now().Add(-history)
	for first := 0; err == nil && first < entries; first += usersPerWrite * entriesPerUser {
		err = a.DB.Write(func(tx *store.Tx) (err error) {
			for i := first; err == nil && i < first+usersPerWrite*entriesPerUser; i++ {
				tx.Now = start.Add(history / time.Duration(entries) * time.Duration(i))
				err = a.Audit.Record(tx, pastEvent(random, users))
			}
			return err
		})
	}
	if err != nil {
		b.Fatal(err)
	}
	if s.OnPostgres() {
		moveToPostgres(b, s, a.DB)
	}
}

// moveToPostgres copies as copy-db does, which spares a round trip for each row.
func moveToPostgres(b *testing.B, s *harness.Server, filled *store.DB) {
	if _, err := filled.CopyTo(b.Context(), s.Setting("DATABASE_URL")); err != nil {
		b.Fatal(err)
	}
	// Its own background job would have done this while the data grew.
	if _, err := s.DB().Exec("VACUUM ANALYZE"); err != nil {
		b.Fatal(err)
	}
}

func firmOf(i int) store.ID { return store.ID(1 + i%2*(1+i/2%(firms-1))) }

func fillUsers(tx *store.Tx, first int, hash string, added func(*store.Tx, int, *userdb.User) error) (err error) {
	for i := first; err == nil && i < first+usersPerWrite; i++ {
		user := &userdb.User{
			Username: filledName(i), Email: filledName(i), Fullname: fmt.Sprint("Given Family", i), PasswordHash: hash, PasswordChangedAt: tx.Now,
			Membership: userdb.Membership{Role: "user", Status: userdb.Active, FirmID: firmOf(i), Department: fmt.Sprint("Department ", i%37)},
		}
		if i%101 == 100 {
			user.Role = "manager"
		}
		if err = userdb.Create(tx, user); err == nil {
			err = added(tx, i, user)
		}
	}
	return err
}

func pastEvent(random *rand.Rand, users int) audit.Event {
	i := random.IntN(users)
	user := &userdb.User{ID: store.ID(i + 1), Membership: userdb.Membership{FirmID: firmOf(i)}}
	origin := access.Origin{IP: addressOf(i), UserAgent: "Mozilla/5.0 (X11; Linux x86_64)"}
	event := audit.Event{Action: audit.TokenRefresh, By: access.Actor{Origin: origin, User: user}, User: user}
	switch kind := random.IntN(1000); {
	case kind == 0:
		event.Action = audit.RoleChange
	case kind < 20:
		event.Action, event.Reason = audit.Login, "wrong_password"
	case kind < 100:
		event.Action = audit.Login
	}
	return event
}
