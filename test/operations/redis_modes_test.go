package operations

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/test/harness"
)

func (r *redisServer) do(args ...any) {
	r.t.Helper()
	check(r.t, r.client.Do(r.t.Context(), args...).Err())
}

func (r *redisServer) waitUntilSays(text string, command ...any) {
	r.t.Helper()
	harness.Eventually(r.t, "Redis says "+text, func() bool {
		return strings.Contains(fmt.Sprint(r.client.Do(r.t.Context(), command...).Val()), text)
	})
}

func startSentinel(t *testing.T, masters map[string]*redisServer) *redisServer {
	t.Helper()
	var settings string
	for name, master := range masters {
		settings += fmt.Sprintf("sentinel monitor %s 127.0.0.1 %d 1\nsentinel down-after-milliseconds %[1]s 2000\nsentinel failover-timeout %[1]s 3000\n", name, master.port)
	}
	file := filepath.Join(t.TempDir(), "sentinel.conf")
	check(t, os.WriteFile(file, []byte(settings), 0o600))
	return newRedis(t, file, "--sentinel").start()
}

// nodesOn starts a node for each URL, on one database.
func nodesOn(t *testing.T, first, second string) (a, b *harness.Server) {
	t.Helper()
	a = harness.Start(t, withMetrics(t), env{"REDIS_URL": first, "AUTH_RATE_LIMIT_PER_MIN": "2", "AUTH_RATE_LIMIT_PER_IP": "0", "AUTH_RATE_LIMIT_WINDOW": "10m"})
	return a, a.Node(withMetrics(t), env{"REDIS_URL": second})
}

// waitUntilShared wants nine names in a row to be limited across the nodes, which takes every shard of a cluster.
func waitUntilShared(t *testing.T, prefix string, a, b *harness.Server) {
	t.Helper()
	tried, inARow := 0, 0
	harness.Eventually(t, "the nodes share their counts", func() bool {
		tried++
		name := fmt.Sprint(prefix, tried)
		guess(a.Client(), name).Want(401)
		guess(b.Client(), name).Want(401)
		if inARow++; guess(a.Client(), name).Status != 429 {
			inARow = 0
		}
		return inARow == 9
	})
	waitRedis(t, 1, a, b)
}

func TestLimitsAreSharedUnderSentinel(t *testing.T) {
	t.Parallel()
	master := newRedis(t, "--repl-diskless-sync-delay", "0").start()
	replica := newRedis(t, "--replicaof", "127.0.0.1", strconv.Itoa(master.port)).start()
	replica.waitUntilSays("master_link_status:up", "INFO", "replication")
	sentinel := startSentinel(t, map[string]*redisServer{"counts": master})
	sentinel.waitUntilSays(strconv.Itoa(replica.port), "SENTINEL", "replicas", "counts")
	a, b := nodesOn(t, sentinel.URL+"/2", fmt.Sprintf("redis://127.0.0.1:%d/2?master_name=counts&addr=127.0.0.1:%d", harness.FreePort(t), sentinel.port))
	waitUntilShared(t, "before", a, b)

	master.kill()
	a.WaitOutput("limits attempts by itself")
	waitUntilShared(t, "after", a, b)
}

func TestLimitsAreSharedInACluster(t *testing.T) {
	t.Parallel()
	var shards []*redisServer
	firstBus := harness.FreePort(t)
	for i, bus := range []int{firstBus, harness.FreePort(t), harness.FreePort(t), harness.FreePort(t)} {
		shard := newRedis(t, "--cluster-enabled", "yes", "--cluster-port", strconv.Itoa(bus), "--repl-diskless-sync-delay", "0").start()
		if shards = append(shards, shard); i < 3 {
			shard.do("CLUSTER", "ADDSLOTSRANGE", i*16384/3, (i+1)*16384/3-1)
		}
		shard.do("CLUSTER", "MEET", "127.0.0.1", shards[0].port, firstBus)
	}
	for _, shard := range shards {
		shard.waitUntilSays("cluster_state:ok", "CLUSTER", "INFO")
	}
	spare := shards[3]
	spare.do("CLUSTER", "REPLICATE", shards[0].client.ClusterMyID(t.Context()).Val())
	spare.waitUntilSays("master_link_status:up", "INFO", "replication")
	a, b := nodesOn(t, shards[0].URL, fmt.Sprintf("%s,127.0.0.1:%d", shards[1].URL, shards[2].port))
	waitUntilShared(t, "before", a, b)

	// The only server that the first node was told of.
	shards[0].kill()
	tried := 0
	harness.Eventually(t, "the node says that it counts alone", func() bool {
		tried++
		guess(a.Client(), fmt.Sprint("during", tried))
		return strings.Contains(a.Output(), "limits attempts by itself")
	})
	spare.do("CLUSTER", "FAILOVER", "TAKEOVER")
	waitUntilShared(t, "after", a, b)
}

func TestDiagnosingRedisSaysWhatToChange(t *testing.T) {
	t.Parallel()
	plain, guarded := newRedis(t).start(), newRedis(t).start()
	replica := newRedis(t, "--replicaof", "127.0.0.1", strconv.Itoa(plain.port)).start()
	sentinel := startSentinel(t, map[string]*redisServer{"counts": plain, "guarded": guarded})
	guarded.do("CONFIG", "SET", "requirepass", "right-secret")
	withPassword := func(r *redisServer, password string) string {
		return strings.Replace(r.URL, "//", "//:"+password+"@", 1)
	}
	for url, want := range map[string]string{
		plain.URL:                                "takes counts",
		withPassword(guarded, "right-secret"):    "takes counts",
		withPassword(guarded, "wrong-secret"):    "check the user and the password",
		withPassword(newRedis(t), "some-secret"): "that Redis is running",
		plain.URL + "?secret=1":                  "an option that is not valid",
		plain.URL + "?master_name=counts":        "is no sentinel",
		replica.URL:                              "leads to a replica",
		sentinel.URL:                             "add ?master_name=NAME",
		sentinel.URL + "?master_name=cache":      "correct master_name",
		sentinel.URL + "?master_name=guarded&password=right-secret":     "takes counts",
		withPassword(sentinel, "right-secret") + "?master_name=guarded": "takes counts",
	} {
		summary, err := limit.Diagnose(t.Context(), url)
		if said := fmt.Sprint(summary, err); !strings.Contains(said, want) || strings.Contains(said, "secret") || (err == nil) != (want == "takes counts") {
			t.Errorf("%s: %s; want %q", url, said, want)
		}
	}
}
