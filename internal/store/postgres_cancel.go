package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgconn/ctxwatch"
)

const (
	// cancelAfter lets a short statement end by itself.
	cancelAfter = 50 * time.Millisecond
	// cancelLimit is how long the statement gets to stop before its connection is given up.
	cancelLimit = time.Second
)

// canceller stops the statement of a caller who has hung up, and keeps the connection. The driver's
// default drops the connection. Its alternative abandons the request to cancel as soon as the
// statement ends, which brings PgBouncer 1.18 down.
type canceller struct {
	conn     *pgconn.PgConn
	request  *time.Timer
	answered chan struct{}
	deadline time.Time
}

func newCanceller(conn *pgconn.PgConn) ctxwatch.Handler { return &canceller{conn: conn} }

func (c *canceller) HandleCancel(context.Context) {
	answered := make(chan struct{})
	c.answered, c.deadline = answered, time.Now().Add(cancelLimit)
	_ = c.conn.Conn().SetDeadline(c.deadline)
	c.request = time.AfterFunc(cancelAfter, func() {
		defer close(answered)
		ctx, cancel := context.WithTimeout(context.Background(), answerLimit)
		defer cancel()
		_ = c.conn.CancelRequest(ctx)
	})
}

func (c *canceller) HandleUnwatchAfterCancel() {
	if !c.request.Stop() {
		select {
		case <-c.answered:
		case <-time.After(time.Until(c.deadline)):
			// The request might yet hit the next statement, so the deadline stays and the connection is of no more use.
			return
		}
	}
	_ = c.conn.Conn().SetDeadline(time.Time{})
}
