package operations

import (
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

func TestWritesShareTheirRoundTrips(t *testing.T) {
	t.Parallel()
	const people = 64
	near := harness.Start(t, env{"DATABASE_URL": postgres.Database(t), "AUTH_RATE_LIMIT_PER_IP": "0"})
	users := make([]*harness.User, people)
	for i := range users {
		users[i] = near.User("user")
	}
	relay := postgres.Distant(t, near.Setting("DATABASE_URL"), 100*time.Millisecond)
	far := near.Node(env{"DATABASE_URL": relay.URL})
	tripsFor := func(request func(*harness.User) *harness.Response) (trips int64) {
		// The first round prepares the statements and fills the cache.
		for range 2 {
			before := relay.RoundTrips()
			for _, answer := range harness.AtOnce(people, func(i int) *harness.Response { return request(users[i]) }) {
				answer.Want(200)
			}
			trips = relay.RoundTrips() - before
		}
		return trips
	}
	if trips := tripsFor(func(u *harness.User) *harness.Response { return u.On(far).Post("refresh", nil) }); trips > people {
		t.Errorf("%d refreshes took %d round trips", people, trips)
	}
	// Each sign-in reads its user by itself, before and after it waits to hash.
	if trips := tripsFor(func(u *harness.User) *harness.Response { return far.Client().Login(u) }); trips > 4*people {
		t.Errorf("%d sign-ins took %d round trips", people, trips)
	}
	if stored := near.QueryInt("SELECT count(*) FROM audit_logs WHERE action = 'token_refresh'"); stored != 2*people {
		t.Errorf("%d rotations were audited", stored)
	}
	near.SuperAdmin().Get("audit-logs/verify").Want(200).WantField("valid", true)
}

func TestNodeWhoseNetworkHangsWithTheWriteLockIsCutOff(t *testing.T) {
	t.Parallel()
	near := harness.Start(t, longGrace, env{"DATABASE_URL": postgres.Database(t)})
	relay := postgres.Distant(t, near.Setting("DATABASE_URL"), 5*time.Millisecond)
	far, mara := near.Node(env{"DATABASE_URL": relay.URL}), near.User("user")
	busy, resume := startLoad(t, far), func() {}
	defer func() { resume() }()
	harness.Eventually(t, "the network hangs with the lock held", func() bool {
		resume()
		busy.progress()
		resume = relay.Hang()
		return holdsWriteLock(near)
	})
	mara.Post("refresh", nil).Want(200)
	resume()
	busy.progress()
	busy.wantNothingLost(near)
}
