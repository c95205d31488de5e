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
	// limitWaits frees the other writers, before they give up, when the lock's holder has hung or vanished.
	limitWaits = `SELECT set_config('lock_timeout', '5s', true), set_config('idle_in_transaction_session_timeout', '4s', true),
		set_config('application_name', '` + writerName + `', true)`
	writerName = "keyturn write"

	stateLockTimeout = "55P03"
)

// endHungHolder is for a node that hung halfway through sending a pipeline or reading an answer, which
// PostgreSQL does not count as idle. It reports whether it found one.
func endHungHolder(ctx context.Context, conn *sql.Conn) (ended bool) {
	if _, err := conn.ExecContext(ctx, "ROLLBACK"); err != nil {
		return false
	}
	_ = conn.QueryRowContext(ctx, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
		WHERE datname = current_database() AND application_name = '`+writerName+`' AND wait_event_type = 'Client' AND state_change < now() - interval '4s'
			AND pid IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted)`).Scan(&ended)
	return ended
}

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
		name:           "postgres",
		begin:          []string{"BEGIN ISOLATION LEVEL READ COMMITTED", limitWaits, takeWritersLock, requireWrites},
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
