package store

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgconn"
)

var (
	errReadOnly   = errors.New("this PostgreSQL server takes no writes: it is a standby, or read-only; DATABASE_URL must lead to the primary")
	errSuperseded = errors.New("this PostgreSQL server is a former primary, and lacks what was written since the failover; " +
		"to go back to it on purpose, restart Keyturn")
)

// serverState is what a server says of itself on one connection.
type serverState struct {
	writable bool
	// started tells one run of one server from every other, whatever address leads to it.
	started string
	// pooled says that a pooler stands between, so that the next transaction may have another session.
	pooled bool
	// allowed is how many connections the role may have.
	allowed int
	// system is the same for a server and its standbys, and each promotion raises timeline.
	// They are zero where the server will not tell.
	system   string
	timeline uint64
}

func (s serverState) supersedes(other serverState) bool {
	return s.system == other.system && other.timeline != 0 && s.timeline > other.timeline
}

// A standby's transactions are read-only too.
const proofSQL = `SELECT current_setting('transaction_read_only'), extract(epoch FROM pg_postmaster_start_time())`

const serverStateSQL = proofSQL + `, pg_backend_pid(), (SELECT least(
		current_setting('max_connections')::int - current_setting('superuser_reserved_connections')::int,
		CASE WHEN NOT rolsuper THEN least(nullif(rolconnlimit, -1), nullif(datconnlimit, -1)) END)
	FROM pg_roles, pg_database WHERE rolname = session_user AND datname = current_database())`

const lineageSQL = `SELECT system_identifier, left(pg_walfile_name(pg_current_wal_lsn()), 8) FROM pg_control_system()`

// askRow uses the simple protocol, which leaves nothing in the session.
func askRow(ctx context.Context, conn *pgconn.PgConn, query string) ([][]byte, error) {
	results, err := conn.Exec(ctx, query).ReadAll()
	if err != nil {
		return nil, err
	}
	if len(results) != 1 || len(results[0].Rows) != 1 {
		return nil, errors.New("the server does not answer as PostgreSQL does")
	}
	return results[0].Rows[0], nil
}

// primary keeps all of a process's connections on the one server that takes writes. The driver would
// judge a server only on connecting, and each connection by itself.
type primary struct {
	hosts []*host
	// moves counts the times that the primary was lost or replaced.
	moves atomic.Uint64

	mu sync.Mutex
	// at and known describe the latest primary, even while it is lost.
	at      *host
	known   serverState
	lost    bool
	hanging bool
	sockets map[*socket]struct{}
}

func (p *primary) latest() (*host, serverState) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.at, p.known
}

// hostsInOrder puts the latest primary first, so that a dead host costs one wait and not one a connection.
func (p *primary) hostsInOrder() (hosts []*host) {
	at, _ := p.latest()
	if at != nil {
		hosts = append(hosts, at)
	}
	for _, h := range p.hosts {
		if h != at {
			hosts = append(hosts, h)
		}
	}
	return hosts
}

// examine judges a new connection.
func (p *primary) examine(ctx context.Context, conn *pgconn.PgConn) (serverState, error) {
	row, err := askRow(ctx, conn, serverStateSQL)
	if err != nil {
		return serverState{}, err
	}
	// A pooler makes up the process id that it gives its client.
	found := serverState{writable: string(row[0]) == "off", started: string(row[1]), pooled: string(row[2]) != fmt.Sprint(int32(conn.PID()))}
	found.allowed, _ = strconv.Atoi(string(row[3]))
	if !found.writable {
		p.lose(found.started)
		return found, errReadOnly
	}
	_, known := p.latest()
	if found.started == known.started {
		found.system, found.timeline = known.system, known.timeline
		return found, nil
	}
	if row, err = askRow(ctx, conn, lineageSQL); err == nil {
		found.system = string(row[0])
		found.timeline, _ = strconv.ParseUint(string(row[1]), 16, 32)
	} else if _, refused := errors.AsType[*pgconn.PgError](err); !refused {
		return found, err
	}
	if known.supersedes(found) {
		return found, errSuperseded
	}
	return found, nil
}

// stillServes reports whether a connection that has been in use leads to the primary even now.
func (p *primary) stillServes(ctx context.Context, conn *pgconn.PgConn) bool {
	row, err := askRow(ctx, conn, proofSQL)
	if err != nil {
		return false
	}
	if string(row[0]) != "off" {
		p.lose(string(row[1]))
		return false
	}
	_, known := p.latest()
	return string(row[1]) == known.started
}

// adopt makes a server the primary, and cuts the connections to any other. conn, if given, leads to it.
func (p *primary) adopt(h *host, found serverState, conn *socket) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.known.supersedes(found) {
		return errSuperseded
	}
	if p.at != nil && (p.lost || found.started != p.known.started) {
		p.moves.Add(1)
		p.cutLocked(func(s *socket) bool { return s.server != "" && s.server != found.started })
		slog.Info("connected to PostgreSQL's primary", "host", h.String())
	}
	p.at, p.known, p.lost, p.hanging = h, found, false, false
	if conn != nil {
		conn.server = found.started
	}
	return nil
}

// lose gives up a server that has stopped taking writes, if it is the primary.
func (p *primary) lose(started string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if started != p.known.started || p.lost {
		return
	}
	p.lost = true
	p.moves.Add(1)
	p.cutLocked(func(s *socket) bool { return s.server == started })
	slog.Warn("PostgreSQL's primary no longer takes writes; this node honours no session until it finds one that does", "host", p.at.String())
}

func (p *primary) cut(chosen func(*socket) bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cutLocked(chosen)
}

func (p *primary) cutLocked(chosen func(*socket) bool) {
	for s := range p.sockets {
		if chosen(s) {
			delete(p.sockets, s)
			s.cut()
		}
	}
}
