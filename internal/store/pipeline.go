package store

import (
	"cmp"
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// Statement is one that a Tx sends later, together with others. It has at most one of Scan and Changed.
type Statement struct {
	Query string
	Args  []any
	// Scan is called for each row of the answer, and Changed with how many rows the statement changed.
	Scan    func(scan func(into ...any) error) error
	Changed func(rows int64)
	// AsOne, if set, stands on PostgreSQL for all the statements with this AsOne that are sent together, and runs after the others.
	// It takes an array for each of Args, which must be int64 or string.
	AsOne string
	// fence keeps the statements before it from being merged with those after.
	fence bool
}

func (c *writeConn) send(ctx context.Context, queued []Statement) (err error) {
	if c.prepared.remote {
		return c.raw.Raw(func(conn any) error { return conn.(*stdlib.Conn).Conn().SendBatch(ctx, pipelineOf(queued)).Close() })
	}
	for i := 0; err == nil && i < len(queued); i++ {
		err = c.run(ctx, &queued[i])
	}
	return err
}

func (c *writeConn) run(ctx context.Context, s *Statement) error {
	statement, err := c.prepared.get(ctx, s.Query)
	if err != nil {
		return err
	}
	if s.Scan == nil {
		result, err := statement.ExecContext(ctx, s.Args...)
		if err == nil && s.Changed != nil {
			var rows int64
			rows, err = result.RowsAffected()
			s.Changed(rows)
		}
		return err
	}
	rows, err := statement.QueryContext(ctx, s.Args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for err == nil && rows.Next() {
		err = s.Scan(rows.Scan)
	}
	return cmp.Or(err, rows.Err())
}

// pipelineOf makes one round trip of any number of statements.
func pipelineOf(queued []Statement) *pgx.Batch {
	batch, merged := &pgx.Batch{}, Statement{}
	queueMerged := func() {
		if merged.Query != "" {
			batch.Queue(merged.Query, merged.Args...)
		}
		merged = Statement{}
	}
	for _, s := range queued {
		if s.fence || s.AsOne != "" && s.AsOne != merged.Query {
			queueMerged()
		}
		switch {
		case s.AsOne != "":
			merged.Query, merged.Args = s.AsOne, addToArrays(merged.Args, s.Args)
		case s.Scan != nil:
			batch.Queue(s.Query, s.Args...).Query(func(rows pgx.Rows) (err error) {
				for err == nil && rows.Next() {
					err = s.Scan(rows.Scan)
				}
				return err
			})
		case s.Changed != nil:
			batch.Queue(s.Query, s.Args...).Exec(func(tag pgconn.CommandTag) error {
				s.Changed(tag.RowsAffected())
				return nil
			})
		default:
			batch.Queue(s.Query, s.Args...)
		}
	}
	queueMerged()
	return batch
}

func addToArrays(arrays, row []any) []any {
	if arrays == nil {
		arrays = make([]any, len(row))
	}
	for i, value := range row {
		if number, is := value.(int64); is {
			numbers, _ := arrays[i].([]int64)
			arrays[i] = append(numbers, number)
		} else {
			texts, _ := arrays[i].([]string)
			arrays[i] = append(texts, value.(string))
		}
	}
	return arrays
}
