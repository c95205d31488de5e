package operations

import (
	"io"
	"net"
	"net/url"
	"sync/atomic"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

// movingAddress stands for a DNS name or a TCP balancer: after a move, open connections stay where they are.
func movingAddress(t *testing.T, first string) (address string, moveTo func(string)) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	t.Cleanup(func() { listener.Close() })
	var target atomic.Pointer[url.URL]
	moveTo = func(text string) {
		parsed, err := url.Parse(text)
		check(t, err)
		target.Store(parsed)
	}
	moveTo(first)
	pump := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		to.Close()
	}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			server, err := net.Dial("tcp", target.Load().Host)
			if err != nil {
				client.Close()
				continue
			}
			go pump(client, server)
			go pump(server, client)
		}
	}()
	front := *target.Load()
	front.Host = listener.Addr().String()
	return front.String(), moveTo
}

func TestNodeFollowsAnAddressThatMoves(t *testing.T) {
	t.Parallel()
	pair := postgres.NewPair(t)
	address, moveTo := movingAddress(t, pair.URLOf(pair.First))
	a := harness.Start(t, env{"DATABASE_URL": address})
	stays, leaves := a.User("user"), a.User("user")
	leaves.Get("me").Want(200)
	pair.CatchUp(t)

	// The old primary is left running and writable, so only a new connection can tell.
	pair.Second.Promote(t)
	moveTo(pair.URLOf(pair.Second))
	a.Node().Bearer(leaves.Token).Post("logout", nil).Want(200)
	waitStatus(t, a.Bearer(leaves.Token), "me", 401)
	wantKept(t, stays)
	stays.Post("refresh", nil).Want(200)
}
