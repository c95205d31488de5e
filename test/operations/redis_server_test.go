package operations

import (
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/keyturn/keyturn/test/harness"
)

// redisServer is a throwaway Redis on loopback, which keeps nothing when it stops.
type redisServer struct {
	URL    string
	client *redis.Client

	t       *testing.T
	program string
	port    int
	cmd     *exec.Cmd
	// options come first, since a sentinel's begin with its file.
	options []string
}

// newRedis prepares a server without starting it.
func newRedis(t *testing.T, options ...string) *redisServer {
	t.Helper()
	r := &redisServer{t: t, options: options, program: harness.Require(t, "redis-server"), port: harness.FreePort(t)}
	address := fmt.Sprintf("127.0.0.1:%d", r.port)
	r.URL, r.client = "redis://"+address, redis.NewClient(&redis.Options{Addr: address})
	t.Cleanup(func() {
		r.kill()
		r.client.Close()
	})
	return r
}

func (r *redisServer) start() *redisServer {
	r.t.Helper()
	r.cmd = exec.Command(r.program, slices.Concat(r.options, []string{"--bind", "127.0.0.1", "--port", strconv.Itoa(r.port), "--save", "", "--dir", r.t.TempDir()})...)
	harness.DieWithTest(r.cmd)
	check(r.t, r.cmd.Start())
	harness.Eventually(r.t, "Redis answers", func() bool { return r.client.Ping(r.t.Context()).Err() == nil })
	return r
}

func (r *redisServer) kill() {
	if r.cmd != nil {
		_ = r.cmd.Process.Kill()
		_ = r.cmd.Wait()
		r.cmd = nil
	}
}
