// Package upload takes a file of users from an admin's request to the importer, within what a running server can spare,
// and puts the outcome in the API's terms. It keeps no file between requests, so any node can take the next.
package upload

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/transfer/importer"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// The limits of one upload.
const (
	MaxBytes    = 32 << 20
	maxRows     = 50_000
	maxUnzipped = 256 << 20
	maxCells    = 100 * maxRows
	maxTime     = 10 * time.Minute
	atOnce      = 2
)

// rowsPerFirm slows down an admin who uploads addresses to learn which have accounts. It counts in hundreds of rows,
// and leaves room for five dry runs of the largest file before its import.
var rowsPerFirm = limit.Rule{Name: "upload", Limit: 6 * maxRows / rowsPerEvent, Window: time.Hour}

const rowsPerEvent = 100

var errTooSlow = fault.New(fault.Unavailable, "unavailable", "The import was stopped after 10 minutes; upload the file again for the rest, or split it")

// ErrTooLarge refuses a file beyond MaxBytes.
var ErrTooLarge = fault.New(fault.TooLarge, "body_too_large", "The file must be at most 32 MiB; split it, or have the operator import it with `keyturn import`")

// Service runs uploads.
type Service struct {
	db       *store.DB
	importer *importer.Service
	counters *limit.Counters

	mu      sync.Mutex
	running map[store.ID]bool
}

// New returns the service.
func New(db *store.DB, users *importer.Service, counters *limit.Counters) *Service {
	return &Service{db: db, importer: users, counters: counters, running: map[store.ID]bool{}}
}

// Request is a file, and what the admin says of it. The options are those of the command.
type Request struct {
	File                    *io.SectionReader
	DryRun, AllowMFALoss    bool
	Map, Ignore             []string
	Format, Table, Encoding string
	FirebaseConfig          string
}

// Turn is a firm's place among the uploads of this node.
type Turn struct {
	service *Service
	by      access.Actor
	firmID  store.ID
}

// Begin refuses an upload before its file is received. The turn must be ended.
func (s *Service) Begin(ctx context.Context, by access.Actor, firmID store.ID) (*Turn, error) {
	firm, err := s.importer.FirmForUpload(s.db.Read(ctx), by, firmID)
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.running[firm.ID]:
		return nil, fault.New(fault.Conflict, "import_running", "Another file is being imported into this firm; wait until that has ended")
	case len(s.running) == atOnce:
		return nil, fault.ErrBusy
	}
	s.running[firm.ID] = true
	return &Turn{s, by, firm.ID}, nil
}

// End gives the place up.
func (t *Turn) End() {
	t.service.mu.Lock()
	defer t.service.mu.Unlock()
	delete(t.service.running, t.firmID)
}

// Run imports the file, and tells of its progress. After an error, the report says what was done before it, if anything was begun.
func (t *Turn) Run(ctx context.Context, request Request, progress func(done, total int)) (*Report, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, maxTime, errTooSlow)
	defer cancel()
	report, err := t.run(ctx, request, progress)
	if err != nil {
		err = cmp.Or(context.Cause(ctx), err)
	}
	return report, err
}

// charge takes the rows from the firm's budget.
func (t *Turn) charge(ctx context.Context, rows int) error {
	for ; rows > 0; rows -= rowsPerEvent {
		if wait := t.service.counters.Take(ctx, rowsPerFirm, t.firmID.String()); wait > 0 {
			refusal := fault.TooMany(wait)
			refusal.Message = "This firm has uploaded too many rows within an hour, dry runs included; try again later"
			return refusal
		}
	}
	return nil
}

func (t *Turn) run(ctx context.Context, request Request, progress func(done, total int)) (*Report, error) {
	file, survey, err := examine(ctx, request)
	if err != nil {
		return nil, fault.New(fault.Invalid, "unreadable_file", inAPITerms(err.Error()))
	}
	defer file.Close()
	report, done := newReport(survey, request.DryRun), 0
	if refusal := fault.From(survey.Refusal()); refusal != nil {
		if report.Blocked = inAPITerms(refusal.Message); !request.DryRun {
			return nil, fault.New(refusal.Kind, refusal.Code, report.Blocked)
		}
		return report, nil
	}
	if err := t.charge(ctx, survey.Rows); err != nil {
		return nil, err
	}
	options := importer.Options{DryRun: request.DryRun, AllowMFALoss: request.AllowMFALoss, Report: func(result importer.Result) {
		if report.add(result); done%250 == 0 || done+1 == survey.Rows {
			progress(done+1, survey.Rows)
		}
		done++
	}}
	summary, err := t.service.importer.Upload(ctx, t.by, t.firmID, survey, options)
	report.conclude(summary)
	return report, err
}

func examine(ctx context.Context, request Request) (file *source.File, survey importer.Survey, err error) {
	options := source.Options{
		Encoding: request.Encoding, Format: request.Format, Table: request.Table,
		MaxUnzipped: maxUnzipped, MaxCells: maxCells, SeparateRows: true, Now: time.Now(),
	}
	if options.Mapping, err = source.ParseMapping(request.Map, request.Ignore); err != nil {
		return nil, survey, err
	}
	if request.FirebaseConfig != "" {
		if options.Firebase, err = source.ParseFirebaseConfig([]byte(request.FirebaseConfig)); err != nil {
			return nil, survey, fmt.Errorf("firebase_config: %w", err)
		}
	}
	if file, err = source.OpenUpload(ctx, request.File, options); err != nil {
		return nil, survey, err
	}
	if survey, err = importer.Examine(ctx, file, maxRows); err != nil {
		file.Close()
	}
	return file, survey, err
}
