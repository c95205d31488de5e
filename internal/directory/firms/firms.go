// Package firms holds the rules of firms: what makes one valid, the default one, their edits and their policies.
// It changes no member, beyond telling grants and the feed what an edit means for them all.
package firms

import (
	"context"
	"errors"
	"maps"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/claims"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
)

// Service holds the rules of firms.
type Service struct {
	db    *store.DB
	cfg   *config.Config
	audit *audit.Log
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, log *audit.Log) *Service {
	return &Service{db: db, cfg: cfg, audit: log}
}

// DefaultCode is the code of the firm for users who were given none.
const DefaultCode = "default"

// List lists the firms that the actor may see.
func (s *Service) List(ctx context.Context, by access.Actor, filter firmdb.Filter, window store.Window) (page store.Page[firmdb.Firm], err error) {
	if err = access.Can(by, access.ReadFirms, access.Anything); err == nil && filter.Status != "" {
		filter.Status, err = ParseStatus(filter.Status)
	}
	if err != nil {
		return page, err
	}
	return firmdb.List(s.db.Read(ctx), by.Reach(), filter, window)
}

// Get returns one firm that the actor may see.
func (s *Service) Get(ctx context.Context, by access.Actor, id store.ID) (*firmdb.Firm, error) {
	if err := access.Can(by, access.ReadFirms, access.OnFirm(id)); err != nil {
		return nil, err
	}
	firm, err := firmdb.ByID(s.db.Read(ctx), by.Reach(), id)
	return firm, store.Named("Firm", err)
}

// Create is a super admin's creation of a firm.
func (s *Service) Create(by access.Actor, fields Fields) (*firmdb.Firm, error) {
	firm := &firmdb.Firm{}
	return firm, by.Write(s.db, s.cfg.Roles, access.EditFirms, func(tx *store.Tx, by access.Actor) error {
		if err := fields.Apply(firm); err != nil {
			return err
		}
		if err := claims.Of(s.cfg, anyMemberOf(firm)).CheckFits(s.cfg); err != nil {
			return err
		}
		return s.Add(tx, by, firm, nil)
	})
}

// Add is the one way in which a firm comes to exist; more is added to its audit entry. The caller has decided that by may.
func (s *Service) Add(tx *store.Tx, by access.Actor, firm *firmdb.Firm, more audit.Details) error {
	if err := CheckCodeFree(tx.Reader, firm); err != nil {
		return err
	}
	if err := firmdb.Create(tx, firm); err != nil {
		return err
	}
	details := audit.Details{"code": firm.Code, "status": firm.Status}
	maps.Copy(details, more)
	return s.audit.Record(tx, audit.Event{Action: audit.FirmCreate, By: by, FirmID: firm.ID, Details: details})
}

// CheckCodeFree refuses a code that another firm has, in any spelling.
func CheckCodeFree(r store.Reader, firm *firmdb.Firm) error {
	switch other, err := firmdb.ByCode(r, firm.Code); {
	case errors.Is(err, store.ErrNotFound):
		return nil
	case err == nil && other.ID != firm.ID:
		return fault.Duplicate("code")
	default:
		return err
	}
}

// Default returns the firm of users who were given none, making it when first needed.
func (s *Service) Default(tx *store.Tx, by access.Actor) (*firmdb.Firm, error) {
	firm, err := firmdb.ByCode(tx.Reader, DefaultCode)
	if !errors.Is(err, store.ErrNotFound) {
		return firm, err
	}
	firm = &firmdb.Firm{Name: "Default", Code: DefaultCode, Status: firmdb.Approved}
	return firm, s.Add(tx, by, firm, nil)
}
