package faults

import (
	"bufio"
	"debug/buildinfo"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

const loginStart = "POST /api/auth/login HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"

// exchange is what came of one raw connection.
type exchange struct {
	statusLine string
	sent       int
	// stillOpen says that the test gave up before the server did.
	stillOpen bool
}

// feed sends start, then filler after every pause, until the server hangs up or limit bytes have gone.
func feed(t *testing.T, s *harness.Server, start, filler string, pause time.Duration, limit int) (e exchange) {
	conn, err := net.Dial("tcp", s.Addr)
	if err != nil {
		t.Error(err)
		return e
	}
	_ = conn.SetDeadline(time.Now().Add(90 * time.Second))
	sent := make(chan int)
	go func() {
		total, err := io.WriteString(conn, start)
		for n := 0; err == nil && filler != "" && total < limit; total += n {
			time.Sleep(pause)
			n, err = io.WriteString(conn, filler)
		}
		sent <- total
	}()
	answer := bufio.NewReader(conn)
	if e.statusLine, err = answer.ReadString('\n'); err == nil {
		_, err = io.Copy(io.Discard, answer)
	}
	conn.Close()
	e.sent, e.stillOpen = <-sent, errors.Is(err, os.ErrDeadlineExceeded)
	return e
}

// wantPeakUnder checks the most memory that the server has held, where that can be known: on Linux,
// and without the race detector, which multiplies it.
func wantPeakUnder(t *testing.T, s *harness.Server, megabytes int) {
	t.Helper()
	build, err := buildinfo.ReadFile(harness.Binary(t))
	must(t, err)
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.PID()))
	found := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)
	if err != nil || found == nil || slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		return
	}
	kilobytes, _ := strconv.Atoi(string(found[1]))
	if t.Logf("peak memory %d MB", kilobytes>>10); kilobytes>>10 >= megabytes {
		t.Errorf("want under %d MB", megabytes)
	}
}

func TestSlowRequestsAreCutOff(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	mara := s.User("user")
	kinds := []struct{ name, start, drip string }{
		{"silence", "", ""},
		{"headers", loginStart + "X-Slow: " + strings.Repeat("a", 30<<10), "a"},
		{"body", loginStart + "Content-Length: 65000\r\n\r\n" + strings.Repeat(" ", 60<<10), " "},
		{"chunks", loginStart + "Transfer-Encoding: chunked\r\n\r\n", "1\r\n \r\n"},
	}
	const connections = 200
	exchanges := harness.AtOnce(connections+1, func(i int) exchange {
		if i < connections {
			return feed(t, s, kinds[i%len(kinds)].start, kinds[i%len(kinds)].drip, time.Second, 1<<20)
		}
		for range 5 {
			time.Sleep(time.Second)
			if answer := s.Client().Login(mara); answer.Status != 200 {
				t.Errorf("beside the slow clients, %s", answer)
			}
		}
		return exchange{}
	})
	for i, e := range exchanges[:connections] {
		if e.stillOpen || e.statusLine != "" && !strings.HasPrefix(e.statusLine, "HTTP/1.1 4") {
			t.Fatalf("slow %s: %+v", kinds[i%len(kinds)].name, e)
		}
	}
	wantPeakUnder(t, s, 150)
}

func TestEndlessRequestsAreCutOff(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	block := strings.Repeat("a", 32<<10)
	chunk := "8000\r\n" + block + "\r\n"
	const chunked = " HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n"
	kinds := []struct{ name, start, filler, status string }{
		{"path", "GET /", block, "431"},
		{"header", loginStart + "Cookie: ", block, "431"},
		{"list of headers", loginStart, strings.Repeat("X-More: a\r\n", 3000), "431"},
		{"body of a declared length", loginStart + "Content-Length: 9000000000\r\n\r\n", block, "413"},
		{"body in chunks", "POST /api/auth/login" + chunked, chunk, "413"},
		{"body on an unknown route", "POST /nowhere" + chunked, chunk, "404"},
	}
	// The buffers of the two sockets take a few megabytes that the server never reads.
	const offered = 64 << 20
	exchanges := harness.AtOnce(5*len(kinds), func(i int) exchange {
		return feed(t, s, kinds[i%len(kinds)].start, kinds[i%len(kinds)].filler, 0, offered)
	})
	for i, e := range exchanges {
		// A reset may overtake the answer.
		if kind := kinds[i%len(kinds)]; e.stillOpen || e.sent >= offered || e.statusLine != "" && !strings.Contains(e.statusLine, kind.status) {
			t.Errorf("endless %s: %+v, want %s", kind.name, e, kind.status)
		}
	}
	s.Client().Get("/readyz").Want(200)
	wantPeakUnder(t, s, 150)
}

// Logins wait in a queue, each with its headers and body, so the heaviest that are allowed set the ceiling.
func TestHeavyLoginsStayInBoundedMemory(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, noLimits, Env{"PASSWORD_HASH": "", "GOMAXPROCS": "2"})
	login := func(i, headers, keys int) string {
		var head, body strings.Builder
		for n := range headers {
			fmt.Fprintf(&head, "%x:%s\r\n", n, strings.Repeat("a", max(0, 30<<10/headers-8)))
		}
		for n := range keys {
			fmt.Fprintf(&body, `"%x":"%s",`, n, strings.Repeat("a", max(0, 60<<10/keys-10)))
		}
		content := fmt.Sprintf(`{%s"username":"stranger%d","password":"not the password"}`, &body, i)
		return fmt.Sprintf("%s%sConnection: close\r\nContent-Length: %d\r\n\r\n%s", loginStart, &head, len(content), content)
	}
	for status, request := range map[string]string{"431": login(0, 3000, 0), "400": login(0, 0, 6000), "401": login(0, 250, 250)} {
		if e := feed(t, s, request, "", 0, 0); !strings.Contains(e.statusLine, status) {
			t.Errorf("got %+v, want %s", e, status)
		}
	}
	for _, e := range harness.AtOnce(500, func(i int) exchange { return feed(t, s, login(i, 250, 250), "", 0, 0) }) {
		// On a busy machine some run into the time limits instead.
		if e.stillOpen || e.statusLine != "" && !regexp.MustCompile(` (400|401|503) `).MatchString(e.statusLine) {
			t.Fatalf("got %+v", e)
		}
	}
	wantPeakUnder(t, s, 250)
}
