// Package bench measures the real binary. It holds benchmarks only; docs/reference/performance.md has the method.
package bench

import (
	"fmt"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/password/hash"
	"github.com/keyturn/keyturn/test/harness"
)

func BenchmarkSpeed(b *testing.B) {
	s := harness.Start(b, defaults)
	users := signedIn(s)
	bare, withJWT := bareGin(b, s.Key("ACCESS_TOKEN_SECRET"), users)
	refresh := &work{name: "Keyturn refresh", addr: s.Addr, callers: each(users, rotating)}
	rows := []*work{bare, withJWT, {name: "Keyturn me", addr: s.Addr, callers: each(users, askingMe)}, refresh}
	var peer int
	if binary := os.Getenv("POCKETBASE"); binary != "" {
		peerRows, pid := pocketBase(b, binary)
		rows, peer = append(rows, peerRows...), pid
	}
	compare(b, rows...)
	if audited := s.QueryInt("SELECT count(*) FROM audit_logs WHERE action = 'token_refresh'"); audited != int64(refresh.served) {
		b.Fatalf("%d refreshes were answered, but %d rotations stored", refresh.served, audited)
	}
	fmt.Println()
	for _, row := range rows {
		row.print(median(bare.rates))
	}
	if fmt.Printf("peak memory: Keyturn %.0f MB\n", memoryMB(s.PID(), "VmHWM")); peer != 0 {
		fmt.Printf("peak memory: PocketBase %.0f MB\n", memoryMB(peer, "VmHWM"))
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
	users := signedIn(s)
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
