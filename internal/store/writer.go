package store

import (
	"context"
	"database/sql"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyturn/keyturn/internal/platform/fault"
)

const (
	maxWaitingWrites = 4096
	maxBatch         = 256
	remoteBatchLimit = 30 * time.Second
	// stuckAfter is twice the wait for another process's lock.
	stuckAfter = 10 * time.Second
)

type write struct {
	work func(*Tx) error
	// kind and item are set by Kind.Write.
	kind kind
	item any
	err  error
	done chan struct{}
}

// writer runs the writes that are waiting at one moment in one transaction, so that they
// share the cost of a durable commit. Each is undone by itself if it fails.
type writer struct {
	db      *DB
	pool    *sql.DB
	conn    *writeConn
	onBatch func(int, time.Duration)

	queue   chan *write
	closing sync.RWMutex
	closed  bool
	stopped chan struct{}
	// busySince is when the batch in hand began, or the first of several that ran out of time.
	busySince atomic.Pointer[time.Time]
}

// Write runs work in a transaction and returns once that is durable. An error from work undoes
// it, unless it came from CommitAndRefuse. Work must do nothing slow, and use only tx to reach the database.
//
// There is no context: a caller who hangs up must not be able to cancel the record of a failure.
func (db *DB) Write(work func(tx *Tx) error) error { return db.writer.do(&write{work: work}) }

func (w *writer) do(job *write) error {
	if job.done = make(chan struct{}); !w.enqueue(job) {
		return fault.ErrBusy
	}
	<-job.done
	if job.err == nil {
		return nil
	}
	if refusal, ok := errors.AsType[committedRefusal](job.err); ok {
		return refusal.fault.AsAudited()
	}
	return job.err
}

// CommitAndRefuse ends a write with a refusal but commits what it did, which must include the audit entry.
func CommitAndRefuse(refusal *fault.Error) error { return committedRefusal{refusal} }

type committedRefusal struct{ fault *fault.Error }

func (k committedRefusal) Error() string { return k.fault.Error() }

// OnChange sets a function that runs after a commit that added to the change feed, before its
// writes return.
func (db *DB) OnChange(notify func()) { db.onChange.Store(&notify) }

func startWriter(db *DB, onBatch func(int, time.Duration)) (*writer, error) {
	pool, err := db.dialect.pool(forWriting)
	if err != nil {
		return nil, err
	}
	// A connection that failed must be closed, not pooled with its transaction open.
	pool.SetMaxIdleConns(0)
	w := &writer{db: db, pool: pool, onBatch: onBatch, queue: make(chan *write, maxWaitingWrites), stopped: make(chan struct{})}
	go w.run()
	return w, nil
}

func (w *writer) enqueue(job *write) bool {
	w.closing.RLock()
	defer w.closing.RUnlock()
	if w.closed {
		return false
	}
	select {
	case w.queue <- job:
		return true
	default:
		return false
	}
}

func (w *writer) stop() error {
	w.closing.Lock()
	if !w.closed {
		w.closed = true
		close(w.queue)
	}
	w.closing.Unlock()
	<-w.stopped
	return w.pool.Close()
}

func (w *writer) run() {
	defer close(w.stopped)
	defer w.disconnect()
	var batch []*write
	for first := range w.queue {
		// Yielding once lets requests that are about to write join this batch.
		runtime.Gosched()
		batch = append(batch[:0], first)
		for len(batch) < maxBatch && len(w.queue) > 0 {
			batch = append(batch, <-w.queue)
		}
		began := time.Now()
		w.busySince.CompareAndSwap(nil, &began)
		err := w.commit(batch, began)
		if waitedInVain := err != nil && time.Since(began) > stuckAfter/3; !waitedInVain {
			w.busySince.Store(nil)
		}
		if err != nil {
			w.disconnect()
		}
		for _, job := range batch {
			if err != nil {
				job.err = fault.Storage(err)
			}
			close(job.done)
		}
		clear(batch)
	}
}

func (w *writer) commit(batch []*write, started time.Time) error {
	ctx := context.Background()
	if w.db.dialect.remote() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, remoteBatchLimit)
		defer cancel()
	}
	p := planOf(batch)
	tx, err := w.begin(ctx, p)
	if err == nil {
		err = p.run(tx)
	}
	if err != nil {
		return err
	}
	if notify := w.db.onChange.Load(); tx.addedToFeed && notify != nil {
		(*notify)()
	}
	for _, hook := range tx.afterCommit {
		hook()
	}
	if w.onBatch != nil {
		w.onBatch(len(batch), time.Since(started))
	}
	return nil
}

// begin opens the transaction. A network connection may have died while idle, or lead to a former
// primary, and the lock's holder may have hung. None is a reason to refuse the batch, so those cases get a second try.
func (w *writer) begin(ctx context.Context, p plan) (tx *Tx, err error) {
	for secondTry := false; ; secondTry = true {
		fresh := w.conn == nil
		if fresh {
			if w.conn, err = w.db.connectWriter(ctx, w.pool); err != nil {
				return nil, err
			}
		}
		if tx, err = w.lock(ctx, p); err == nil || secondTry {
			return tx, err
		}
		if sqlState(err) == stateLockTimeout && endHungHolder(ctx, w.conn.raw) {
			continue
		}
		if fresh || sqlState(err) != stateReadOnly && w.conn.raw.PingContext(ctx) == nil {
			return nil, err
		}
		w.disconnect()
	}
}

func (w *writer) lock(ctx context.Context, p plan) (*Tx, error) {
	tx := w.conn.newTx(ctx)
	for _, query := range w.db.dialect.begin {
		tx.Later(Statement{Query: query})
	}
	// The leads need a time before the lock is had. The others get one that no earlier commit exceeds.
	tx.Now = w.db.Now()
	err := tx.call(func(tx *Tx) error {
		for _, lead := range p.leads {
			lead(tx)
		}
		return tx.flush()
	})
	if tx.Now = w.db.Now(); sqlState(err) == stateReadOnly {
		w.db.dialect.servers.lose(w.conn.server)
	}
	return tx, err
}

// disconnect drops the connection, which also rolls back whatever it had open.
func (w *writer) disconnect() {
	if w.conn != nil {
		w.conn.close()
		w.conn = nil
	}
}
