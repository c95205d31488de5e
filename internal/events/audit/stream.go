package audit

import (
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
)

const (
	streamInterval  = 250 * time.Millisecond
	noteInterval    = 2 * time.Second
	streamStopLimit = 3 * time.Second
)

// Stream writes entries as JSON lines. It follows the table rather than the writes, so a reader who
// stalls holds up nothing and misses nothing, and the entries of commands are included. Its position
// is stored: after a crash it repeats some entries rather than skip any.
type Stream struct {
	db      *store.DB
	encoder *json.Encoder

	written, noted atomic.Int64
	caughtUp       atomic.Pointer[time.Time]
	stop, stopped  chan struct{}
}

type streamedEntry struct {
	Entry
	// Head is what `audit verify --head` takes.
	Head string `json:"head"`
}

// StreamTo starts a stream where the last one ended; the first starts with the next entry.
func (l *Log) StreamTo(out io.Writer) (*Stream, error) {
	s := &Stream{db: l.db, encoder: json.NewEncoder(out), stop: make(chan struct{}), stopped: make(chan struct{})}
	if err := l.db.Write(s.loadPosition); err != nil {
		return nil, err
	}
	s.caughtUp.Store(new(time.Now()))
	go s.run()
	return s, nil
}

func (s *Stream) loadPosition(tx *store.Tx) error {
	end, err := auditdb.ChainEnd(tx)
	if err != nil {
		return err
	}
	lastID, found, err := auditdb.StreamedUpTo(tx.Reader)
	if err != nil {
		return err
	}
	if !found || lastID > end.ID {
		lastID = end.ID
	}
	s.written.Store(lastID)
	s.noted.Store(lastID)
	return auditdb.NoteStreamed(tx, lastID)
}

// Lag returns how long ago the reader last had every entry.
func (s *Stream) Lag() time.Duration { return time.Since(*s.caughtUp.Load()) }

// Stop writes what is left, as far as the reader takes it in a few seconds.
func (s *Stream) Stop() {
	close(s.stop)
	select {
	case <-s.stopped:
	case <-time.After(streamStopLimit):
		slog.Warn("standard output is not being read; the remaining audit entries follow at the next start", "after", s.written.Load())
	}
	if err := s.savePosition(); err != nil {
		slog.Warn("some audit entries will go to standard output again at the next start", "error", err)
	}
}

func (s *Stream) run() {
	defer close(s.stopped)
	notedAt := time.Now()
	for failing, stopping := false, false; ; {
		more, err := s.writeBatch()
		if err == nil && time.Since(notedAt) >= noteInterval {
			err, notedAt = s.savePosition(), time.Now()
		}
		if err != nil && !failing {
			slog.Error("audit entries are not reaching standard output", "after", s.written.Load(), "error", err)
		} else if err == nil && failing {
			slog.Info("audit entries are reaching standard output again")
		}
		if failing = err != nil; more && !failing {
			continue
		}
		if stopping {
			return
		}
		select {
		case <-s.stop:
			stopping = true
		case <-time.After(streamInterval):
		}
	}
}

func (s *Stream) writeBatch() (more bool, err error) {
	began := time.Now()
	batch, err := auditdb.After(s.db.Read(context.Background()), s.written.Load(), chainBatch)
	if err != nil {
		return false, err
	}
	for i := range batch {
		entry := &batch[i]
		// A write for each line: a pipe takes that whole or not at all.
		if err := s.encoder.Encode(streamedEntry{entryOf(entry), formatHead(store.ChainLink{ID: entry.ID, MAC: entry.MAC})}); err != nil {
			return false, err
		}
		if previous := s.written.Swap(entry.ID); entry.ID != previous+1 && entry.Action != DatabaseRestore {
			slog.Warn("audit entries were removed before they reached standard output", "from", previous+1, "to", entry.ID-1)
		}
	}
	if more = len(batch) == chainBatch; !more {
		s.caughtUp.Store(&began)
	}
	return more, nil
}

func (s *Stream) savePosition() error {
	lastID := s.written.Load()
	if lastID == s.noted.Load() {
		return nil
	}
	err := s.db.Write(func(tx *store.Tx) error { return auditdb.NoteStreamed(tx, lastID) })
	if err == nil {
		s.noted.Store(lastID)
	}
	return err
}
