package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
)

const (
	postgresReaders = 12
	connectLimit    = 5 * time.Second
	// takeWritersLock, numbered by the letters of "keyturn", makes writers take turns across nodes,
	// so that there is one audit chain and ids commit in order.
	takeWritersLock = "SELECT pg_advisory_xact_lock(30229394827342446)"
)

func postgresAt(url string) dialect {
	watch := &watchdog{conns: map[*watchedConn]struct{}{}}
	return dialect{
		name: "postgres",
		// The time limits free the other writers when the lock's holder has vanished.
		begin: "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '5s'; " +
			"SET LOCAL idle_in_transaction_session_timeout = '15s'; " + takeWritersLock,
		remote: true,
		orm:    func(conn gorm.ConnPool) gorm.Dialector { return postgres.New(postgres.Config{Conn: conn}) },
		pool:   func(use connectionUse) (*sql.DB, error) { return openPostgres(url, use, watch) },
	}
}

func openPostgres(url string, use connectionUse, watch *watchdog) (*sql.DB, error) {
	settings, err := pgx.ParseConfig(url)
	if err != nil {
		// The driver's message quotes the URL.
		return nil, errors.New("the PostgreSQL URL has an option that is not valid, or names a file that cannot be read")
	}
	if settings.ConnectTimeout == 0 {
		settings.ConnectTimeout = connectLimit
	}
	settings.DialFunc = watch.dialer(settings.Config.Copy(), use == forMigrating)
	if use != forReading {
		return stdlib.OpenDB(*settings), nil
	}
	pool := stdlib.OpenDB(*settings, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		// Compiling a query, or starting workers for it, takes longer than reading any page.
		_, err := conn.Exec(ctx, "SET jit = off; SET max_parallel_workers_per_gather = 0")
		return err
	}))
	pool.SetMaxOpenConns(postgresReaders)
	pool.SetMaxIdleConns(postgresReaders)
	return pool, nil
}
