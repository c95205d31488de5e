package bench

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

// BenchmarkGrowth compares a database with one ten times its size. GROWTH_USERS is the smaller one's users.
func BenchmarkGrowth(b *testing.B) {
	small, err := strconv.Atoi(os.Getenv("GROWTH_USERS"))
	if err != nil {
		small = 100_000
	}
	var s *harness.Server
	var rows []*work
	for _, size := range []int{small, 10 * small} {
		s = harness.New(b, defaults, harness.Env{"ACCESS_TOKEN_EXPIRY": "2h"})
		fill(b, s, size)
		s.Start()
		users := signedIn(s, connections)
		anyone := func(*harness.User) caller {
			return caller{request: func() []byte { return loginAs(filledName(rand.IntN(size))) }}
		}
		rows = append(rows,
			&work{name: fmt.Sprint("me, ", size, " users"), addr: s.Addr, callers: each(users, askingMe)},
			&work{name: fmt.Sprint("refresh, ", size, " users"), addr: s.Addr, callers: each(users, rotating)},
			&work{name: fmt.Sprint("login, ", size, " users"), addr: s.Addr, callers: each(users, anyone)})
	}
	compare(b, rows[0], rows[3], rows[1], rows[4], rows[2], rows[5])
	fmt.Println()
	for i := range 3 {
		rows[i].print(median(rows[i].rates))
		rows[i+3].print(median(rows[i].rates))
	}
	firstPages(b, s)
	streams(b, s)
}

// download reads an answer without keeping it.
func download(b *testing.B, s *harness.Server, by *harness.User, path string) (time.Duration, int64) {
	request, _ := http.NewRequest(http.MethodGet, "http://"+s.Addr+"/api/auth/"+path, nil)
	request.Header.Set("Authorization", "Bearer "+by.Token)
	started := time.Now()
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		b.Fatal(err)
	}
	defer response.Body.Close()
	size, err := io.Copy(io.Discard, response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		b.Fatalf("%s: %s, %v", path, response.Status, err)
	}
	return time.Since(started), size
}

func firstPages(b *testing.B, s *harness.Server) {
	daysAgo := func(days int) string { return time.Now().AddDate(0, 0, -days).Format(time.DateOnly) }
	readers := []*harness.User{s.SuperAdmin(), s.User("admin", harness.JSON{"firm_id": 1}), s.User("admin", harness.JSON{"firm_id": 2})}
	fmt.Printf("%-52s %12s %12s %12s\n", "first page, ms", "super admin", "half's admin", "small firm's")
	for _, path := range []string{
		"users", "users?q=member", "users?q=family7777", "users?q=family77776", "users?q=nobody",
		"users?role=user", "users?role=manager", "users?role=admin",
		"users?status=active", "users?status=pending", "users?firm_id=2", "users?department=Department+5",
		"audit-logs", "audit-logs?userId=77777", "audit-logs?actorId=77777", "audit-logs?firm_id=2", "audit-logs?ip=198.18.1.2",
		"audit-logs?action=token_refresh", "audit-logs?action=login", "audit-logs?action=role_change", "audit-logs?action=token_reuse",
		"audit-logs?status=success", "audit-logs?status=failure", "audit-logs?action=login&status=failure",
		"audit-logs?from=" + daysAgo(7), "audit-logs?to=" + daysAgo(50), "audit-logs/summary",
	} {
		fmt.Printf("%-52s", path)
		for _, by := range readers {
			var times []time.Duration
			for range rounds {
				took, _ := download(b, s, by, path)
				times = append(times, took)
			}
			fmt.Printf(" %12.1f", median(times).Seconds()*1000)
		}
		fmt.Println()
	}
}

func streams(b *testing.B, s *harness.Server) {
	s.Restart()
	root := s.SuperAdmin()
	tomorrow := time.Now().AddDate(0, 0, 1).Format(time.DateOnly)
	for _, path := range []string{"audit-logs/export?format=ndjson&to=" + tomorrow, "audit-logs/verify"} {
		took, size := download(b, s, root, path)
		fmt.Printf("%s: %.0f s, %d bytes, peak memory so far %.0f MB\n", path, took.Seconds(), size, memoryMB(s.PID(), "VmHWM"))
	}
}
