package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
)

// inOneTransaction runs work, whose pool is in truth one open transaction: those that it begins
// are savepoints. goose can then migrate under a lock that ends with the transaction; its own lock
// is the session's, and would be left behind in a pooler.
func inOneTransaction(ctx context.Context, pool *sql.DB, begin string, work func(*sql.DB) error) error {
	conn, err := pool.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	if _, err = conn.ExecContext(ctx, begin); err == nil {
		err = conn.Raw(func(raw any) error {
			inner := sql.OpenDB(enclosed{raw.(fullConn), pool.Driver()})
			return errors.Join(work(inner), inner.Close())
		})
	}
	if err == nil {
		_, err = conn.ExecContext(ctx, "COMMIT")
	}
	if err != nil {
		_, _ = conn.ExecContext(context.WithoutCancel(ctx), "ROLLBACK")
	}
	return err
}

// fullConn is what the connections of both drivers can do.
type fullConn interface {
	driver.Conn
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
}

// enclosed is a connection with a transaction open, and the driver.Connector that hands it out.
type enclosed struct {
	fullConn
	driver driver.Driver
}

func (e enclosed) Connect(context.Context) (driver.Conn, error) { return e, nil }
func (e enclosed) Driver() driver.Driver                        { return e.driver }
func (e enclosed) Close() error                                 { return nil }

func (e enclosed) BeginTx(ctx context.Context, _ driver.TxOptions) (driver.Tx, error) {
	_, err := e.ExecContext(ctx, "SAVEPOINT step", nil)
	return e, err
}

func (e enclosed) Commit() error {
	_, err := e.ExecContext(context.Background(), "RELEASE SAVEPOINT step", nil)
	return err
}

func (e enclosed) Rollback() error {
	_, err := e.ExecContext(context.Background(), "ROLLBACK TO SAVEPOINT step; RELEASE SAVEPOINT step", nil)
	return err
}
