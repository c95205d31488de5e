package store

import (
	"database/sql"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
)

const postgresReaders = 12

func postgresAt(url string) dialect {
	return dialect{
		name: "postgres",
		// The lock, numbered by the letters of "keyturn", makes writers take turns across nodes,
		// so that there is one audit chain and ids commit in order. The time limits free the
		// others when its holder has vanished.
		begin: "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '5s'; " +
			"SET LOCAL idle_in_transaction_session_timeout = '15s'; SELECT pg_advisory_xact_lock(30229394827342446)",
		remote: true,
		orm:    func(conn gorm.ConnPool) gorm.Dialector { return postgres.New(postgres.Config{Conn: conn}) },
		pool:   func(use connectionUse) (*sql.DB, error) { return openPostgres(url, use) },
	}
}

func openPostgres(url string, use connectionUse) (*sql.DB, error) {
	settings, err := pgx.ParseConfig(url)
	if err != nil {
		// The driver's message quotes the URL.
		return nil, errors.New("the PostgreSQL URL has an option that is not valid, or names a file that cannot be read")
	}
	if settings.ConnectTimeout == 0 {
		settings.ConnectTimeout = 5 * time.Second
	}
	pool := stdlib.OpenDB(*settings)
	if use == forReading {
		pool.SetMaxOpenConns(postgresReaders)
		pool.SetMaxIdleConns(postgresReaders)
	}
	return pool, nil
}
