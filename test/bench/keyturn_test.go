package bench

import (
	"bytes"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

const (
	connections = 32
	rounds      = 3
	roundLength = 5 * time.Second
	warmUp      = time.Second
	jsonType    = "Content-Type: application/json"
)

// defaults undoes the harness's cheap password hash.
var defaults = harness.Env{"PASSWORD_HASH": "", "BCRYPT_COST": ""}

var onSQLite = harness.Env{"DATABASE_URL": ""}

func signedIn(s *harness.Server, count int) []*harness.User {
	users := make([]*harness.User, count)
	for i := range users {
		users[i] = s.User("user")
	}
	return users
}

func each[T any](items []T, convert func(T) caller) (callers []caller) {
	for _, item := range items {
		callers = append(callers, convert(item))
	}
	return callers
}

func browserHeaders(u *harness.User) string {
	return cookieHeaders(u.Token, u.RefreshToken, u.Jar.Get("tokenExpiry"))
}

func cookieHeaders(access, refresh, expiry string) string {
	return fmt.Sprintf("Sec-Fetch-Site: same-origin\r\nCookie: accessToken=%s; refreshToken=%s; tokenExpiry=%s", access, refresh, expiry)
}

func askingMe(u *harness.User) caller { return repeating(get("/api/auth/me", browserHeaders(u))) }

// rotating sends back each new refresh cookie, so every request is a real rotation.
func rotating(u *harness.User) caller {
	current := "refreshToken=" + u.RefreshToken
	return caller{
		request: func() []byte { return post("/api/auth/refresh", "Sec-Fetch-Site: same-origin\r\nCookie: "+current, "") },
		cookie: func(line []byte) {
			if pair, _, _ := bytes.Cut(line, []byte(";")); bytes.HasPrefix(pair, []byte("refreshToken=")) {
				current = string(pair)
			}
		},
	}
}

func loginAs(name string) []byte {
	return post("/api/auth/login", jsonType, fmt.Sprintf(`{"username":%q,"password":%q}`, name, harness.Password))
}

// memoryMB reads VmRSS (now) or VmHWM (the peak) of a process, on Linux; elsewhere it is zero.
func memoryMB(pid int, field string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	found := append(regexp.MustCompile(field+`:\s+(\d+) kB`).FindSubmatch(status), nil, nil)
	kibibytes, _ := strconv.ParseFloat(string(found[1]), 64)
	return kibibytes * 1024 / 1e6
}

// work is one row of a comparison.
type work struct {
	name    string
	addr    string
	callers []caller

	rates  []float64
	p99s   []time.Duration
	served int
}

// compare runs the rows in turn, round after round, so that a busy moment of the machine falls on all alike.
func compare(b *testing.B, rows ...*work) {
	for round := range rounds + 1 {
		for _, row := range rows {
			length := roundLength
			if round == 0 {
				length = warmUp
			}
			got := drive(b, row.addr, length, row.callers).allServed(b)
			if row.served += got.statuses[200]; round > 0 {
				row.rates, row.p99s = append(row.rates, got.perSecond), append(row.p99s, got.p99)
			}
		}
	}
}

func (w *work) print(base float64) {
	fmt.Printf("%-36s %8.0f/s  share %.3f  p99 %6.1f ms  rounds %.0f\n", w.name, median(w.rates), median(w.rates)/base, median(w.p99s).Seconds()*1000, w.rates)
}
