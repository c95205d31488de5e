package bench

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"
)

// caller makes one connection's requests. It is shown each answer's Set-Cookie lines, if it wants them.
type caller struct {
	request func() []byte
	cookie  func(line []byte)
	// addr, if set, is another node than the row's.
	addr string
}

func repeating(request []byte) caller { return caller{request: func() []byte { return request }} }

func get(path, header string) []byte {
	return fmt.Appendf(nil, "GET %s HTTP/1.1\r\nHost: localhost\r\nUser-Agent: bench\r\n%s\r\n\r\n", path, header)
}

func post(path, header, body string) []byte {
	return fmt.Appendf(nil, "POST %s HTTP/1.1\r\nHost: localhost\r\nUser-Agent: bench\r\n%s\r\nContent-Length: %d\r\n\r\n%s", path, header, len(body), body)
}

// result is one stretch of load.
type result struct {
	perSecond float64
	p99       time.Duration
	statuses  map[int]int
}

// drive sends requests back to back on one connection for each caller, for a fixed time. The client
// is as lean as wrk's, so that it takes little of the processors that it shares with the server.
func drive(b *testing.B, addr string, length time.Duration, callers []caller) result {
	var (
		all       sync.WaitGroup
		mu        sync.Mutex
		latencies []time.Duration
		statuses  = map[int]int{}
	)
	started := time.Now()
	for _, c := range callers {
		all.Go(func() {
			own, seen, err := c.run(cmp.Or(c.addr, addr), started.Add(length))
			if err != nil {
				b.Error(err)
			}
			mu.Lock()
			defer mu.Unlock()
			latencies = append(latencies, own...)
			for status, count := range seen {
				statuses[status] += count
			}
		})
	}
	all.Wait()
	took := time.Since(started)
	if len(latencies) == 0 {
		b.Fatal("no request was answered")
	}
	slices.Sort(latencies)
	return result{float64(statuses[200]) / took.Seconds(), latencies[len(latencies)*99/100], statuses}
}

// allServed is for load of which every request must succeed.
func (r result) allServed(b *testing.B) result {
	if len(r.statuses) != 1 || r.statuses[200] == 0 {
		b.Fatalf("answers by status: %v", r.statuses)
	}
	return r
}

func (c caller) run(addr string, until time.Time) (latencies []time.Duration, statuses map[int]int, err error) {
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		return nil, nil, err
	}
	defer conn.Close()
	if err := conn.SetDeadline(until.Add(time.Minute)); err != nil {
		return nil, nil, err
	}
	answers, statuses := bufio.NewReader(conn), map[int]int{}
	for sent := time.Now(); sent.Before(until); {
		if _, err := conn.Write(c.request()); err != nil {
			return nil, nil, err
		}
		status, err := c.readAnswer(answers)
		if err != nil {
			return nil, nil, err
		}
		statuses[status]++
		latencies = append(latencies, time.Since(sent))
		if status == 503 {
			time.Sleep(time.Second) // as Retry-After asks
		}
		sent = time.Now()
	}
	return latencies, statuses, nil
}

func (c caller) readAnswer(r *bufio.Reader) (status int, err error) {
	length := -1
	for {
		line, err := r.ReadSlice('\n')
		if err != nil {
			return 0, err
		}
		line = bytes.TrimSpace(line)
		if status == 0 {
			status, _ = strconv.Atoi(string(line[len("HTTP/1.1 "):][:3]))
		} else if len(line) == 0 {
			break
		} else if value, ok := bytes.CutPrefix(line, []byte("Content-Length: ")); ok {
			length, _ = strconv.Atoi(string(value))
		} else if value, ok := bytes.CutPrefix(line, []byte("Set-Cookie: ")); ok && c.cookie != nil {
			c.cookie(value)
		}
	}
	if length < 0 {
		return 0, io.ErrUnexpectedEOF
	}
	_, err = r.Discard(length)
	return status, err
}

func median[T float64 | time.Duration](values []T) T {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}
