// Package importer moves users into Keyturn from other systems' files, and out again.
// An import only adds: it never changes an account that is already there.
package importer

import (
	"context"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/directory/members"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// batchSize keeps each write short enough for a running server not to notice.
const batchSize = 250

// maxBatchBytes ends a batch of unusually large rows early.
const maxBatchBytes = 8 << 20

// Service imports and exports users.
type Service struct {
	cfg      *config.Config
	db       *store.DB
	keys     *keyring.Set
	accounts *users.Service
	tenants  *firms.Service
	members  *members.Service
	audit    *audit.Log
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, set *keyring.Set, accounts *users.Service, tenants *firms.Service, joining *members.Service, log *audit.Log) *Service {
	return &Service{cfg: cfg, db: db, keys: set, accounts: accounts, tenants: tenants, members: joining, audit: log}
}

// Options steer an import.
type Options struct {
	DryRun bool
	// Firm is the code of the firm for rows that name none; empty is the default firm.
	// With it, no row gains authority over a firm that exists, other than this one.
	Firm string
	// OnlyFirm refuses every row that names a firm other than Firm.
	OnlyFirm bool
	// AllowMFALoss lets in users whose second factor cannot be carried over.
	AllowMFALoss bool
	// Report is told of each row once its fate is certain.
	Report func(Result)
}

// run is one import.
type run struct {
	*Service
	Options
	// by is the operator, or the admin who has uploaded the file.
	by      access.Actor
	survey  Survey
	summary Summary

	userIDs, firmIDs idRange

	claims  claims
	origins *origins
	firms   firmPlan
	roles   rolePlan
	// defaultFirm is nil until there is one.
	defaultFirm *firmdb.Firm
	// home is the firm of Options.Firm, if it was there before the import.
	home           *firmdb.Firm
	lastFirmBefore store.ID
	// holders has, for each firm here, the one firm of the file that stands for it.
	holders map[*firmdb.Firm]source.Firm
	// codes has those given to firms without one, by their id or name in the file.
	codes    map[string]string
	codeKeys map[string]bool
}

// Import adds the users of an examined file. After an error, the summary says what was done before it.
func (s *Service) Import(ctx context.Context, survey Survey, options Options) (Summary, error) {
	return s.run(ctx, access.Operator, survey, options)
}

func (s *Service) run(ctx context.Context, by access.Actor, survey Survey, options Options) (Summary, error) {
	if err := survey.Refusal(); err != nil {
		return Summary{}, err
	}
	r := &run{
		Service: s, Options: options, by: by, survey: survey, origins: &origins{}, firms: newFirmPlan(),
		holders: map[*firmdb.Firm]source.Firm{}, codes: map[string]string{}, codeKeys: map[string]bool{},
	}
	defer r.origins.shelf.Close()
	err := r.all(ctx)
	r.summary.Firms = r.mappedFirms()
	return r.summary, err
}

func (r *run) all(ctx context.Context) (err error) {
	db := r.db.Read(ctx)
	if err := r.learnFirms(db); err != nil {
		return err
	}
	if err := r.origins.read(db, r.scope().FirmID); err != nil {
		return err
	}
	if r.claims, err = newClaims(db, r.origins.partial); err != nil {
		return err
	}
	if err := r.learnIDs(db); err != nil {
		return err
	}
	if err := r.learnRoles(db); err != nil {
		return err
	}
	if err := r.importFirmTable(ctx); err != nil {
		return err
	}
	var batch []*candidate
	size, done := 0, 0
	err = r.survey.file.Users(ctx, func(row source.User) error {
		if batch, size = append(batch, r.newCandidate(row)), size+row.Size; len(batch) < r.batchAfter(done) && size < maxBatchBytes {
			return nil
		}
		full := batch
		batch, size, done = nil, 0, done+len(full)
		return r.importBatch(ctx, full)
	})
	if err != nil || len(batch) == 0 {
		return err
	}
	return r.importBatch(ctx, batch)
}

// batchAfter lets SQLite's batches grow once its indexes have outgrown its cache, so that more rows share each page
// that is read and written. On PostgreSQL, round trips would make a larger one hold every node's lock for too long.
func (r *run) batchAfter(rows int) int {
	if r.cfg.DatabaseURL != "" {
		return batchSize
	}
	return min(max(rows/400, batchSize), 4*batchSize)
}

// step decides and then writes in one transaction, so that what was decided
// still holds. A dry run makes the same decisions and stops there.
func (r *run) step(ctx context.Context, decide func(store.Reader) error, write func(*store.Tx) error) (err error) {
	action := access.ImportUsers
	if r.isUpload() {
		action = access.CreateUser
	}
	if db := r.db.Read(ctx); r.DryRun {
		if r.by, err = r.by.StillCan(db, r.db.Now(), r.cfg.Roles, action); err == nil {
			err = decide(db)
		}
	} else {
		started := time.Now()
		err = r.by.Write(r.db, r.cfg.Roles, action, func(tx *store.Tx, by access.Actor) error {
			r.by = by
			if err := decide(tx.Reader); err != nil {
				return err
			}
			return write(tx)
		})
		// SQLite has no queue for its lock: a server gets its turn only if it finds the lock free.
		if r.cfg.DatabaseURL == "" {
			time.Sleep(min(time.Since(started)/2, 100*time.Millisecond))
		}
	}
	if err == nil {
		for _, firm := range r.firms.unstored {
			r.summary.FirmsAdded = append(r.summary.FirmsAdded, firm.Code)
			if firm.Status != firmdb.Approved {
				r.summary.FirmsShut++
			}
		}
		r.firms.unstored = nil
		r.settleRoles()
	}
	return err
}

func (r *run) importBatch(ctx context.Context, batch []*candidate) error {
	err := r.step(ctx,
		func(db store.Reader) error { return r.decide(db, batch) },
		func(tx *store.Tx) error { return r.store(tx, batch) })
	if err != nil {
		return err
	}
	for _, c := range batch {
		if err := r.invite(ctx, c); err != nil {
			return err
		}
		r.count(c)
		r.Report(c.Result)
	}
	return nil
}
