package operations

import (
	"strings"
	"syscall"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestNodesLimitByThemselvesWhileRedisIsAway(t *testing.T) {
	t.Parallel()
	setMemory := func(r *redisServer, limit string) {
		check(r.t, r.client.ConfigSet(r.t.Context(), "maxmemory", limit).Err())
	}
	for name, outage := range map[string]struct{ begin, end func(*redisServer) }{
		"killed": {(*redisServer).kill, func(r *redisServer) { r.start() }},
		"frozen": {
			func(r *redisServer) { check(r.t, r.cmd.Process.Signal(syscall.SIGSTOP)) },
			func(r *redisServer) { check(r.t, r.cmd.Process.Signal(syscall.SIGCONT)) },
		},
		"out of memory": {func(r *redisServer) { setMemory(r, "1") }, func(r *redisServer) { setMemory(r, "0") }},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRedis(t).start()
			a := harness.Start(t, withMetrics(t), env{"REDIS_URL": r.URL, "AUTH_RATE_LIMIT_PER_MIN": "2", "AUTH_RATE_LIMIT_PER_IP": "0", "AUTH_RATE_LIMIT_WINDOW": "10m"})
			b, mara := a.Node(withMetrics(t)), a.Register("user")
			waitRedis(t, 1, a, b)
			guess(a.Client(), "before").Want(401)

			outage.begin(r)
			mara.SignIn()
			guess(a.Client(), "before").Want(401)
			guess(a.Client(), "before").WantError(429, "rate_limited")
			waitRedis(t, 0, a, b)
			a.WaitOutput("limits attempts by itself")
			a.Client().Get("/readyz").Want(200)

			outage.end(r)
			waitRedis(t, 1, a, b)
			guess(a.Client(), "after").Want(401)
			guess(b.Client(), "after").Want(401)
			guess(a.Client(), "after").WantError(429, "rate_limited")
		})
	}
}

func TestNodeStartsBeforeRedis(t *testing.T) {
	t.Parallel()
	r := newRedis(t)
	s := harness.Start(t, withMetrics(t), env{"REDIS_URL": strings.Replace(r.URL, "//", "//default:redis-secret@", 1)})
	s.WaitOutput("limits attempts by itself")
	s.SuperAdmin()
	check(t, r.start().client.ConfigSet(t.Context(), "requirepass", "redis-secret").Err())
	waitRedis(t, 1, s)
	if strings.Contains(s.Output(), "redis-secret") {
		t.Errorf("the log holds the password:\n%s", s.Output())
	}
}

func TestRedisHoldsNoTypedNameAndNothingForEver(t *testing.T) {
	t.Parallel()
	r := newRedis(t).start()
	s := harness.Start(t, env{"REDIS_URL": r.URL})
	guess(s.Client(), "a-mistyped-password").Want(401)
	keys := r.client.Keys(t.Context(), "*").Val()
	if len(keys) < 3 {
		t.Fatalf("Redis holds only %v", keys)
	}
	for _, key := range keys {
		if strings.Contains(key, "mistyped") || !strings.HasPrefix(key, "keyturn:") || r.client.TTL(t.Context(), key).Val() == -1 {
			t.Errorf("key %q holds what was typed, lacks the prefix or never expires", key)
		}
	}
}

func waitRedis(t *testing.T, up float64, nodes ...*harness.Server) {
	t.Helper()
	for _, node := range nodes {
		waitMetric(t, node, "keyturn_redis_up", func(value float64) bool { return value == up })
	}
}
