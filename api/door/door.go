// Package door caps the connections that a server holds, and turns the others away at little cost. It parses no request.
package door

import (
	"bytes"
	"container/list"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/keyturn/keyturn/internal/platform/fault"
)

const (
	// spareAfter is how long a connection must have brought no request before a newcomer may take its place.
	spareAfter = 2 * time.Second
	// A refusal waits for the request, since closing on unread bytes resets the connection under the answer.
	refusalTime = time.Second
	maxRefusals = 256
)

// Door is a listener with a cap. Its Watch must be the server's ConnState.
type Door struct {
	net.Listener
	most     int
	refusals chan struct{}

	mu   sync.Mutex
	open map[net.Conn]*place
	// waiting has the places that have no request in hand, the longest first.
	waiting  list.List
	warnedAt time.Time
}

type place struct {
	conn  net.Conn
	since time.Time
	// inLine is nil during a request.
	inLine *list.Element
}

// New caps a listener.
func New(listener net.Listener, most int) *Door {
	return &Door{Listener: listener, most: most, refusals: make(chan struct{}, maxRefusals), open: map[net.Conn]*place{}}
}

// Accept implements net.Listener.
func (d *Door) Accept() (net.Conn, error) {
	for {
		conn, err := d.Listener.Accept()
		if err != nil || d.admit(conn) {
			return conn, err
		}
		select {
		case d.refusals <- struct{}{}:
			go func() {
				refuse(conn, refusalTime)
				<-d.refusals
			}()
		default:
			refuse(conn, 0)
		}
	}
}

func (d *Door) admit(conn net.Conn) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	if longest := d.waiting.Front(); len(d.open) >= d.most && longest != nil && time.Since(longest.Value.(*place).since) > spareAfter {
		spare := d.waiting.Remove(longest).(*place).conn
		delete(d.open, spare)
		// The server then closes it, unless a request has just arrived.
		_ = spare.SetReadDeadline(time.Now())
	}
	if len(d.open) < d.most {
		d.open[conn] = &place{conn: conn}
		return true
	}
	if time.Since(d.warnedAt) > time.Minute {
		d.warnedAt = time.Now()
		slog.Warn("connections are being refused with 503; add a node, or raise HTTP_MAX_CONNECTIONS", "open", len(d.open))
	}
	return false
}

// Watch follows a connection's state.
func (d *Door) Watch(conn net.Conn, state http.ConnState) {
	d.mu.Lock()
	defer d.mu.Unlock()
	p := d.open[conn]
	if p == nil {
		// It was asked to make room, but had a request to finish.
		p = &place{conn: conn}
		d.open[conn] = p
	}
	if p.inLine != nil {
		d.waiting.Remove(p.inLine)
		p.inLine = nil
	}
	switch state {
	case http.StateNew, http.StateIdle:
		p.since, p.inLine = time.Now(), d.waiting.PushBack(p)
	case http.StateClosed, http.StateHijacked:
		delete(d.open, conn)
	}
}

var refusal = func() []byte {
	body := fmt.Sprintf(`{"success":false,"code":%q,"error":%q,"message":%[2]q}`, fault.ErrBusy.Code, fault.ErrBusy.Message)
	return fmt.Appendf(nil, "HTTP/1.1 503 Service Unavailable\r\nContent-Type: application/json; charset=utf-8\r\nCache-Control: no-store\r\n"+
		"X-Content-Type-Options: nosniff\r\nRetry-After: 1\r\nConnection: close\r\nContent-Length: %d\r\n\r\n%s", len(body), body)
}()

// alive answers a supervisor, which would otherwise restart a server for being busy.
var alive = []byte("HTTP/1.1 200 OK\r\nContent-Type: application/json; charset=utf-8\r\nCache-Control: no-store\r\nConnection: close\r\nContent-Length: 33\r\n\r\n" +
	`{"status":"alive","success":true}`)

// refuse never blocks without patience: the answer fits in a new socket's buffer.
func refuse(conn net.Conn, patience time.Duration) {
	defer conn.Close()
	_ = conn.SetReadDeadline(time.Now().Add(patience))
	// A client's library takes an answer that comes before its request for a fault.
	request, answer := make([]byte, 4096), refusal
	if _, _ = conn.Read(request); bytes.HasPrefix(request, []byte("GET /healthz ")) {
		answer = alive
	}
	if _, err := conn.Write(answer); err == nil && patience > 0 {
		_, _ = io.CopyN(io.Discard, conn, 256<<10)
	}
}
