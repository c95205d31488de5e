package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

const (
	// provenFor is how long a connection is used without asking again whether it leads to the primary.
	provenFor = 500 * time.Millisecond
	roomPoll  = 100 * time.Millisecond
	// Compiling a query, or starting workers for it, takes longer than reading any page.
	plainPlans      = "SET jit = off; SET max_parallel_workers_per_gather = 0"
	plainPlansLocal = "SET LOCAL jit = off; SET LOCAL max_parallel_workers_per_gather = 0; SET LOCAL " + ownPlans
	// The best plan for a search depends on its text and its firm, so one that is kept for all is often the worst.
	ownPlans = "plan_cache_mode = force_custom_plan"
)

var errNoRoom = errors.New("PostgreSQL allows no more connections; lower DATABASE_MAX_CONNECTIONS on every node, " +
	"or raise the role's CONNECTION LIMIT or the server's max_connections")

// postgresPool makes the connections of one use.
type postgresPool struct {
	servers *postgresServers
	use     connectionUse
	db      *sql.DB
	// tickets is held until a socket is closed, which may be well after db has stopped counting it.
	tickets chan struct{}
	open    atomic.Int64
}

func (p *postgresPool) reads() bool { return p.use == forReading || p.use == forLongReading }

func (p *postgresPool) resize(connections int) {
	connections = min(max(connections, 1), cap(p.tickets))
	p.db.SetMaxOpenConns(connections)
	p.db.SetMaxIdleConns(connections)
}

func (p *postgresPool) takeTicket(ctx context.Context) (leave func(), err error) {
	select {
	case p.tickets <- struct{}{}:
		return func() { <-p.tickets }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Driver implements driver.Connector.
func (p *postgresPool) Driver() driver.Driver { return stdlib.GetDefaultDriver() }

// Connect implements driver.Connector.
func (p *postgresPool) Connect(ctx context.Context) (driver.Conn, error) {
	leave, err := p.takeTicket(ctx)
	if err != nil {
		return nil, err
	}
	conn, socket, err := p.connectWhenThereIsRoom(ctx)
	if err != nil {
		leave()
		return nil, err
	}
	p.open.Add(1)
	go func() {
		<-socket.gone
		p.open.Add(-1)
		leave()
	}()
	return conn, nil
}

// connectWhenThereIsRoom is for a server whose limit is used up, as by other nodes. Readers then
// make do with the connections that they have, and give up one for the writer.
func (p *postgresPool) connectWhenThereIsRoom(ctx context.Context) (conn driver.Conn, s *socket, err error) {
	if p.use == forWriting {
		defer p.servers.writerWaits.Store(false)
	}
	for deadline := time.Now().Add(connectLimit); ; {
		if err = errNoRoom; !p.reads() || !p.servers.writerWaits.Load() {
			if conn, s, err = p.connectToPrimary(ctx); sqlState(err) != stateTooManyConnections {
				return conn, s, err
			}
			err = fmt.Errorf("%w (%w)", errNoRoom, err)
			if p.use == forWriting {
				p.servers.writerWaits.Store(true)
			}
			if open := p.open.Load(); p.reads() && open > 0 {
				p.resize(int(open))
				// This makes database/sql ask again, and so wait for one of those.
				return nil, nil, errors.Join(err, driver.ErrBadConn)
			}
			p.servers.makeRoom(p.use)
		}
		if time.Now().After(deadline) || ctx.Err() != nil {
			return nil, nil, err
		}
		time.Sleep(roomPoll)
	}
}

func (p *postgresPool) connectToPrimary(ctx context.Context) (driver.Conn, *socket, error) {
	// The first of several hosts to take writes may be a former primary that has come back.
	if at, _ := p.servers.latest(); at == nil && len(p.servers.hosts) > 1 {
		if err := p.servers.survey(ctx); err != nil {
			return nil, nil, err
		}
	}
	var failures []error
	for _, h := range p.servers.hostsInOrder() {
		if p.servers.isHanging() {
			return nil, nil, errHanging
		}
		conn, s, err := p.connectTo(ctx, h)
		if err == nil || sqlState(err) == stateTooManyConnections {
			return conn, s, err
		}
		failures = append(failures, err)
	}
	return nil, nil, errors.Join(failures...)
}

func (p *postgresPool) connectTo(ctx context.Context, h *host) (driver.Conn, *socket, error) {
	dialling, a := p.servers.newAttempt(ctx, h, func(raw net.Conn) (*socket, error) { return p.servers.watch(raw, p.use) })
	proven := time.Now()
	prove := func(ctx context.Context, conn *pgx.Conn) error {
		now := time.Now()
		if now.Sub(proven) >= provenFor {
			if proven = now; !p.servers.stillServes(ctx, conn.PgConn()) {
				return driver.ErrBadConn
			}
		}
		if a.socket.wasCut.Load() {
			return driver.ErrBadConn
		}
		return nil
	}
	provenInstead := func(context.Context, stdlib.ShouldPingParams) bool { return false }
	late := time.AfterFunc(suspectAfter, func() { p.servers.suspect(p.use) })
	conn, err := stdlib.GetConnector(*a.config, stdlib.OptionResetSession(prove), stdlib.OptionShouldPing(provenInstead)).Connect(dialling)
	if late.Stop(); err != nil {
		return nil, nil, err
	}
	if a.found.pooled && !a.pooled {
		// How statements are sent is fixed on connecting.
		_ = conn.Close()
		return p.connectTo(ctx, h)
	}
	if err = p.servers.adopt(h, a.found, a.socket); err == nil && p.reads() && !a.found.pooled {
		settings := plainPlans
		if p.use == forLongReading {
			settings += "; SET " + ownPlans
		}
		_, err = conn.(*stdlib.Conn).Conn().Exec(ctx, settings)
	}
	if err != nil {
		return nil, nil, errors.Join(err, conn.Close())
	}
	return conn, a.socket, nil
}
