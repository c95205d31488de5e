// Package importer moves users into Keyturn from other systems' files, and out again.
// An import only adds: it never changes an account that is already there.
package importer

import (
	"context"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/firms"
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

// Service imports and exports users.
type Service struct {
	cfg      *config.Config
	db       *store.DB
	keys     *keyring.Set
	accounts *users.Service
	tenants  *firms.Service
	audit    *audit.Log
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, set *keyring.Set, accounts *users.Service, tenants *firms.Service, log *audit.Log) *Service {
	return &Service{cfg: cfg, db: db, keys: set, accounts: accounts, tenants: tenants, audit: log}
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

// Outcome is what became of a row.
type Outcome int

// The outcomes.
const (
	Added Outcome = iota
	Present
	Skipped
	Failed
)

// Result tells of one user or, when Row is zero, of one firm in a database's table.
type Result struct {
	Row     int
	Name    string
	Outcome Outcome
	// Reason says why the row was skipped or failed.
	Reason   string
	Warnings []string
}

// Summary counts what an import did, or would do.
type Summary struct {
	Users                       [Failed + 1]int
	FirmsFailed                 int
	WithoutPassword, Renumbered int
	WithTOTP, FactorsLost       int
	SuperAdmins, Shared         int
	// FirmsAdded holds codes.
	FirmsAdded []string
	// RolesAdded has a firm's own role as CODE/NAME. RolesGivenPermissions are the settings' roles.
	RolesAdded, RolesGivenPermissions []string
	// PermissionsOpened are now open to firms' own roles.
	PermissionsOpened []string
}

// run is one import.
type run struct {
	*Service
	Options
	survey  Survey
	summary Summary

	claims  claims
	origins origins
	firms   firmPlan
	roles   rolePlan
	// defaultFirm is nil until there is one.
	defaultFirm *firmdb.Firm
	// home is the firm of Options.Firm, if it was there before the import.
	home           *firmdb.Firm
	lastFirmBefore store.ID
	// holders has, for each firm here, the one firm of the file that stands for it.
	holders map[*firmdb.Firm]source.Firm
}

// Import adds the users of an examined file. After an error, the summary says what was done before it.
func (s *Service) Import(ctx context.Context, survey Survey, options Options) (Summary, error) {
	r := &run{Service: s, Options: options, survey: survey, firms: newFirmPlan(), holders: map[*firmdb.Firm]source.Firm{}}
	err := r.all(ctx)
	return r.summary, err
}

func (r *run) all(ctx context.Context) (err error) {
	db := r.db.Read(ctx)
	if r.origins, err = readOrigins(db); err != nil {
		return err
	}
	if r.claims, err = newClaims(db, r.origins.partial); err != nil {
		return err
	}
	if err := r.learnFirms(db); err != nil {
		return err
	}
	if err := r.learnRoles(db); err != nil {
		return err
	}
	if err := r.importFirmTable(ctx); err != nil {
		return err
	}
	var batch []*candidate
	err = r.survey.file.Users(ctx, func(row source.User) error {
		if batch = append(batch, r.newCandidate(row)); len(batch) < batchSize {
			return nil
		}
		full := batch
		batch = nil
		return r.importBatch(ctx, full)
	})
	if err != nil || len(batch) == 0 {
		return err
	}
	return r.importBatch(ctx, batch)
}

// step decides and then writes in one transaction, so that what was decided
// still holds. A dry run makes the same decisions and stops there.
func (r *run) step(ctx context.Context, decide func(store.Reader) error, write func(*store.Tx) error) (err error) {
	if r.DryRun {
		err = decide(r.db.Read(ctx))
	} else {
		started := time.Now()
		err = access.Operator.Write(r.db, r.cfg.Roles, access.ImportUsers, func(tx *store.Tx, _ access.Actor) error {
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
		r.summary.count(c, c.Outcome == Added && r.isSuperAdmin(c.user))
		r.Report(c.Result)
	}
	return nil
}

func (s *Summary) count(c *candidate, superAdmin bool) {
	s.Users[c.Outcome]++
	if c.Outcome != Added {
		return
	}
	for counter, applies := range map[*int]bool{
		&s.WithoutPassword: c.user.PasswordHash == "",
		&s.Renumbered:      c.renumbered,
		&s.SuperAdmins:     superAdmin,
		&s.Shared:          len(c.seats) > 1,
		&s.WithTOTP:        c.user.HasTOTP,
		&s.FactorsLost:     c.losesFactor(),
	} {
		if applies {
			*counter++
		}
	}
}
