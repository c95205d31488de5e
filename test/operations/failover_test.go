package operations

import (
	"net/url"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

// serviceOf returns a client with an API key that may list users, introspect and follow the feed.
func serviceOf(s *harness.Server) *harness.Client {
	scopes := []string{"users:read", "revocations:read", "tokens:introspect"}
	return s.Bearer(s.SuperAdmin().Post("api-keys", body{"name": "service", "scopes": scopes}).Want(201).Str("key"))
}

func waitStatus(t *testing.T, c *harness.Client, path string, status int) {
	t.Helper()
	harness.Eventually(t, path+" gives the expected status", func() bool { return c.Get(path).Status == status })
}

// wantKept asks until the user is served, and allows nothing but 503 meanwhile.
func wantKept(t *testing.T, u *harness.User) {
	t.Helper()
	harness.Eventually(t, "the user is served", func() bool {
		answer := u.Get("me")
		if answer.Status != 200 {
			answer.Want(503)
		}
		return answer.Status == 200
	})
}

func TestNodeMovesToTheNewPrimary(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		options string
		retire  func(*testing.T, *postgres.Pair, *harness.Server)
	}{
		"read-only": {"&target_session_attrs=read-write", func(t *testing.T, p *postgres.Pair, _ *harness.Server) { p.First.SetReadOnly(t, true) }},
		"standby": {"", func(t *testing.T, p *postgres.Pair, _ *harness.Server) {
			p.First.Stop(t)
			p.First.StartAsStandby(t)
		}},
		"frozen":       {"", func(t *testing.T, _ *postgres.Pair, s *harness.Server) { freeze(t, s) }},
		"never fenced": {"", func(*testing.T, *postgres.Pair, *harness.Server) {}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			pair := postgres.NewPair(t)
			a := harness.Start(t, env{"DATABASE_URL": pair.URL + c.options})
			stays, leaves := a.User("user"), a.User("user")
			leaves.Get("me").Want(200)
			pair.CatchUp(t)

			c.retire(t, pair, a)
			pair.Second.Promote(t)
			b := a.Node()
			b.Bearer(leaves.Token).Post("logout", nil).Want(200)

			waitStatus(t, a.Bearer(leaves.Token), "me", 401)
			wantKept(t, stays)
			stays.Post("refresh", nil).Want(200)
			a.WaitOutput("connected to PostgreSQL's primary")
			verifiedHead(a.NewNode(env{"DATABASE_URL": pair.URLOf(pair.Second)}))
		})
	}
}

func TestNodeWithoutAPrimaryHonoursNothing(t *testing.T) {
	t.Parallel()
	cluster := postgres.New(t)
	s := harness.Start(t, env{"DATABASE_URL": cluster.Database(t)})
	mara, service := s.User("user"), serviceOf(s)
	mara.Get("me").Want(200)
	cursor := service.Get("revocations").Want(200).Str("nextCursor")
	polled := make(chan *harness.Response, 1)
	go func() {
		answer, _ := service.Fork().Try("GET", "revocations?wait=25&cursor="+cursor, nil)
		polled <- answer
	}()

	cluster.SetReadOnly(t, true)
	waitStatus(t, s.Client(), "/readyz", 503)
	for _, answer := range []*harness.Response{
		<-polled, mara.Get("me"), mara.Get("verify"), mara.Post("refresh", nil), mara.Login(mara), s.Bearer(mara.Token).Get("me"),
		service.Get("users"), service.Get("revocations"), service.Post("introspect", url.Values{"token": {mara.Token}}),
	} {
		if answer.WantError(503, "unavailable"); answer.Header.Get("Set-Cookie") != "" || answer.Header.Get("Retry-After") == "" {
			t.Errorf("want Retry-After and no cookie: %s", answer)
		}
	}
	s.Client().Get("/healthz").Want(200)
	s.WaitOutput("no longer takes writes")
	s.NewNode().Run("serve").Want(1, "takes no writes", "DATABASE_URL")

	cluster.SetReadOnly(t, false)
	waitStatus(t, s.Client(), "/readyz", 200)
	mara.Post("refresh", nil).Want(200)
}

func TestFailoverThatLosesRows(t *testing.T) {
	t.Parallel()
	pair := postgres.NewPair(t)
	s := harness.Start(t, env{"DATABASE_URL": pair.URL})
	mara, service := s.User("user"), serviceOf(s)
	pair.CatchUp(t)
	pair.Second.Stop(t)

	mara.Another().Post("logout", nil).Want(200)
	cursor := service.Get("revocations").Want(200).Str("nextCursor")
	lost := mara.Another()
	lost.Get("me").Want(200)
	mara.Post("refresh", nil).Want(200)
	pair.First.Stop(t)
	pair.Second.Start(t)
	s.Client().Get("/readyz").Want(503)
	s.NewNode().Run("serve").Want(1, "it is a standby")
	pair.Second.Promote(t)

	wantKept(t, mara)
	mara.Post("refresh", nil).Want(200)
	lost.Get("me").Want(401)
	mara.Another().Post("logout", nil).Want(200)
	if page := service.Get("revocations?cursor="+cursor).Want(200).WantField("reset", true); len(page.List("revocations")) != 1 {
		t.Errorf("want the one logout that the new primary has: %s", page)
	}

	// The former primary comes back writable, and is all that is left.
	pair.First.Start(t)
	pair.Second.Stop(t)
	harness.Eventually(t, "the node has looked at it", func() bool {
		mara.Post("refresh", nil).Want(503)
		return strings.Contains(s.Output(), "former primary")
	})
}

func TestNodeIsNotReadyWhileNoCommitIsConfirmed(t *testing.T) {
	t.Parallel()
	cluster := postgres.New(t)
	s := harness.Start(t, env{"DATABASE_URL": cluster.Database(t)})
	cluster.Configure(t, "synchronous_commit", "on")
	cluster.Configure(t, "synchronous_standby_names", "gone")
	waitStatus(t, s.Client(), "/readyz", 503)
	s.WaitOutput("synchronous_standby_names")
	cluster.Configure(t, "synchronous_standby_names", "")
	waitStatus(t, s.Client(), "/readyz", 200)
}
