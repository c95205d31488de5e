// Package bench measures the real binary. It holds benchmarks only; docs/reference/performance.md has the method.
package bench

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/password/hash"
	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

// distantConnections is more than the others, since each waits longer for its answer.
const distantConnections = 128

// A refreshing is a row of refreshes, and the server whose database must hold every one.
type refreshing struct {
	*work
	server *harness.Server
}

// refreshes spreads the connections over the nodes.
func refreshes(name string, count int, nodes ...*harness.Server) refreshing {
	row := &work{name: "refresh, " + name, callers: each(signedIn(nodes[0], count), rotating)}
	for i := range row.callers {
		row.callers[i].addr = nodes[i%len(nodes)].Addr
	}
	return refreshing{row, nodes[0]}
}

func refreshesOnPostgres(b *testing.B) []refreshing {
	distant := func() *harness.Server {
		return harness.Start(b, harness.Env{"DATABASE_URL": postgres.Distant(b, postgres.Database(b), time.Millisecond).URL})
	}
	first := distant()
	return []refreshing{
		refreshes("PostgreSQL on loopback", connections, harness.Start(b, harness.Env{"DATABASE_URL": postgres.Database(b)})),
		refreshes("PostgreSQL 1 ms away", distantConnections, distant()),
		refreshes("the same through two nodes", distantConnections, first, first.Node()),
	}
}

// BenchmarkSpeed measures the rows whose names match the regular expression ROWS, beside bare Gin.
func BenchmarkSpeed(b *testing.B) {
	wanted := regexp.MustCompile(os.Getenv("ROWS")).MatchString
	s := harness.Start(b, defaults, onSQLite)
	users := signedIn(s, connections)
	bare, withJWT := bareGin(b, s.Key("ACCESS_TOKEN_SECRET"), users)
	rows := []*work{withJWT, {name: "me, 32 sessions", addr: s.Addr, callers: each(users, askingMe)}}
	processes := map[string]int{"Keyturn": s.PID()}
	if wanted("me, 100,000 sessions") {
		crowded, row := crowd(b)
		rows, processes["Keyturn with 100,000 sessions"] = append(rows, row), crowded.PID()
	}
	writes := append([]refreshing{refreshes("SQLite", connections, s)}, refreshesOnPostgres(b)...)
	for _, row := range writes {
		rows = append(rows, row.work)
	}
	if binary := os.Getenv("POCKETBASE"); binary != "" {
		peerRows, pid := pocketBase(b, binary)
		rows, processes["PocketBase"] = append(rows, peerRows...), pid
	}
	rows = append([]*work{bare}, slices.DeleteFunc(rows, func(row *work) bool { return !wanted(row.name) })...)
	compare(b, rows...)
	for _, row := range writes {
		if audited := row.server.QueryInt("SELECT count(*) FROM audit_logs WHERE action = 'token_refresh'"); audited != int64(row.served) {
			b.Fatalf("%s: %d were answered, but %d rotations stored", row.name, row.served, audited)
		}
	}
	fmt.Println()
	for _, row := range rows {
		row.print(median(bare.rates))
	}
	for name, pid := range processes {
		fmt.Printf("peak memory: %s %.0f MB\n", name, memoryMB(pid, "VmHWM"))
	}
}

// hashAlone returns how many passwords all processors check in a second, doing nothing else.
func hashAlone(b *testing.B) float64 {
	stored, err := hash.Scheme{Name: "argon2id"}.Make(harness.Password)
	if err != nil {
		b.Fatal(err)
	}
	var all sync.WaitGroup
	var checked atomic.Int64
	started := time.Now()
	for range runtime.NumCPU() {
		all.Go(func() {
			for time.Since(started) < roundLength {
				if ok, _ := hash.Verify(stored, harness.Password, nil); ok {
					checked.Add(1)
				}
			}
		})
	}
	all.Wait()
	return float64(checked.Load()) / time.Since(started).Seconds()
}

func BenchmarkLogin(b *testing.B) {
	// The flood comes from one address, whose limit would otherwise end it at once.
	s := harness.Start(b, defaults, harness.Env{"AUTH_RATE_LIMIT_PER_IP": "0"})
	time.Sleep(2 * time.Second)
	idle := memoryMB(s.PID(), "VmRSS")
	users := signedIn(s, connections)
	logins := each(users, func(u *harness.User) caller { return repeating(loginAs(u.Username)) })
	var alone, served []float64
	for range rounds {
		alone = append(alone, hashAlone(b))
		drive(b, s.Addr, warmUp, logins).allServed(b)
		served = append(served, drive(b, s.Addr, roundLength, logins).allServed(b).perSecond)
	}

	var unknown atomic.Int64
	flood := make([]caller, 500)
	for i := range flood {
		if flood[i] = logins[i/2%len(logins)]; i%2 == 0 {
			flood[i] = caller{request: func() []byte { return loginAs(fmt.Sprint("nobody", unknown.Add(1))) }}
		}
	}
	var p99s []time.Duration
	var flooded result
	for range rounds {
		var flooding sync.WaitGroup
		flooding.Go(func() { flooded = drive(b, s.Addr, roundLength+warmUp, flood) })
		time.Sleep(warmUp)
		p99s = append(p99s, drive(b, s.Addr, roundLength, each(users[:4], askingMe)).allServed(b).p99)
		flooding.Wait()
	}
	fmt.Printf("\nlogin %.1f/s, the hash alone %.1f/s: share %.2f; one hash takes %.0f ms\n",
		median(served), median(alone), median(served)/median(alone), float64(runtime.NumCPU())*1000/median(alone))
	fmt.Printf("me on 4 connections beside 500 logging in: p99 %.1f ms, rounds %v; the last flood's answers %v\n", median(p99s).Seconds()*1000, p99s, flooded.statuses)
	fmt.Printf("memory: %.0f MB idle, %.0f MB at the peak\n", idle, memoryMB(s.PID(), "VmHWM"))
}
