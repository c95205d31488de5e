package store

import (
	"cmp"
	"context"
	"database/sql"
	"sync/atomic"
	"time"

	"gorm.io/driver/postgres"
	"gorm.io/gorm"
)

const (
	// takeWritersLock, numbered by the letters of "keyturn", makes writers take turns across nodes,
	// so that there is one audit chain and ids commit in order.
	takeWritersLock = "SELECT pg_advisory_xact_lock(30229394827342446)"
	// requireWrites fails on a server that takes none, before a write can judge by its stale rows.
	requireWrites = "SELECT FROM high_water_marks WHERE false FOR UPDATE"
)

// postgresServers is a process's whole dealing with the hosts of one URL. No lock, setting or
// statement outlives its transaction where a pooler might hand the session to somebody else.
type postgresServers struct {
	watchdog
	end context.CancelFunc
	// invalid is what is wrong with the URL.
	invalid error
	// configured is Options.MaxConnections, and most the budget where the server sets no lower limit.
	configured  int
	most        budget
	pools       [connectionUses]atomic.Pointer[postgresPool]
	writerWaits atomic.Bool
}

func postgresAt(url string, maxConnections int) dialect {
	s := &postgresServers{configured: maxConnections, most: budgetOf(cmp.Or(maxConnections, defaultConnections))}
	s.primary, s.ticket = &primary{sockets: map[*socket]struct{}{}}, s.trialTicket
	s.life, s.end = context.WithCancel(context.Background())
	s.hosts, s.invalid = parseHosts(url)
	return dialect{
		name: "postgres",
		// The time limits free the other writers when the lock's holder has vanished.
		begin: "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '5s'; " +
			"SET LOCAL idle_in_transaction_session_timeout = '15s'; " + takeWritersLock + "; " + requireWrites,
		beginMigration: "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '5min'; SET LOCAL statement_timeout = 0; " + takeWritersLock,
		servers:        s,
		orm:            func(conn gorm.ConnPool) gorm.Dialector { return postgres.New(postgres.Config{Conn: conn}) },
		pool:           s.openPool,
	}
}

// openPool returns nil for a use that the budget has no connection for.
func (s *postgresServers) openPool(use connectionUse) (*sql.DB, error) {
	if s.invalid != nil || s.budget().of(use) == 0 {
		return nil, s.invalid
	}
	p := &postgresPool{servers: s, use: use, tickets: make(chan struct{}, s.most.of(use))}
	p.db = sql.OpenDB(p)
	p.resize(s.budget().of(use))
	s.pools[use].Store(p)
	return p.db, nil
}

// keepWatch surveys the hosts until the database is closed.
func (s *postgresServers) keepWatch() {
	for {
		select {
		case <-s.life.Done():
			return
		case <-time.After(surveyInterval):
		}
		if s.probe(false) {
			s.fitPools()
		}
	}
}
