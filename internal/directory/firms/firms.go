package users

import (
	"cmp"
	"context"
	"errors"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/grantdb"
)

// DefaultFirmCode is the code of the firm for users who were given none.
const DefaultFirmCode = "default"

// ParseFirmStatus reads a firm's status in any case.
func ParseFirmStatus(text string) (string, error) {
	return parseStatus(text, firmdb.Pending, firmdb.Approved, firmdb.Suspended, firmdb.Rejected)
}

// FirmFields is what can be written of a firm. Nil leaves a field as it is.
type FirmFields struct {
	Name, Code, Description, Status *string
}

// Apply checks the given fields and copies them to firm. A new firm is pending by default.
func (f FirmFields) Apply(firm *firmdb.Firm) error {
	var nameErr, codeErr, descriptionErr, statusErr error
	// What is stored already stands, even if it would be refused today.
	if name := *cmp.Or(f.Name, &firm.Name); name == "" || name != firm.Name {
		firm.Name, nameErr = normalize.Required("name", name)
	}
	if code := *cmp.Or(f.Code, &firm.Code); code == "" || code != firm.Code {
		firm.Code, codeErr = normalize.Identifier("code", code)
	}
	firm.Description, descriptionErr = normalize.Paragraphs("description", *cmp.Or(f.Description, &firm.Description))
	firm.Status, statusErr = ParseFirmStatus(cmp.Or(*cmp.Or(f.Status, &firm.Status), firm.Status, firmdb.Pending))
	return cmp.Or(nameErr, codeErr, descriptionErr, statusErr)
}

// Firms lists the firms that the actor may see.
func (s *Service) Firms(ctx context.Context, by access.Actor, filter firmdb.Filter, window store.Window) (page store.Page[firmdb.Firm], err error) {
	if err = access.Can(by, access.ReadFirms, access.Anything); err == nil && filter.Status != "" {
		filter.Status, err = ParseFirmStatus(filter.Status)
	}
	if err != nil {
		return page, err
	}
	return firmdb.List(s.db.Read(ctx), by.Reach(), filter, window)
}

// Firm returns one firm that the actor may see.
func (s *Service) Firm(ctx context.Context, by access.Actor, id store.ID) (*firmdb.Firm, error) {
	if err := access.Can(by, access.ReadFirms, access.OnFirm(id)); err != nil {
		return nil, err
	}
	firm, err := firmdb.ByID(s.db.Read(ctx), by.Reach(), id)
	return firm, store.Named("Firm", err)
}

// CreateFirm is a super admin's creation of a firm.
func (s *Service) CreateFirm(by access.Actor, fields FirmFields) (*firmdb.Firm, error) {
	firm := &firmdb.Firm{}
	return firm, by.Write(s.db, s.cfg.Roles, access.EditFirms, func(tx *store.Tx, by access.Actor) error {
		if err := fields.Apply(firm); err != nil {
			return err
		}
		return s.createFirm(tx, by, firm)
	})
}

func (s *Service) createFirm(tx *store.Tx, by access.Actor, firm *firmdb.Firm) error {
	if err := checkCodeFree(tx.Reader, firm); err != nil {
		return err
	}
	if err := firmdb.Create(tx, firm); err != nil {
		return err
	}
	return s.audit.Record(tx, audit.Event{Action: audit.FirmCreate, By: by, FirmID: firm.ID, Details: audit.Details{"code": firm.Code, "status": firm.Status}})
}

func checkCodeFree(r store.Reader, firm *firmdb.Firm) error {
	switch other, err := firmdb.ByCode(r, firm.Code); {
	case errors.Is(err, store.ErrNotFound):
		return nil
	case err == nil && other.ID != firm.ID:
		return fault.Duplicate("code")
	default:
		return err
	}
}

// DefaultFirm returns the firm of users who were given none, making it when first needed.
func (s *Service) DefaultFirm(tx *store.Tx, by access.Actor) (*firmdb.Firm, error) {
	firm, err := firmdb.ByCode(tx.Reader, DefaultFirmCode)
	if !errors.Is(err, store.ErrNotFound) {
		return firm, err
	}
	firm = &firmdb.Firm{Name: "Default", Code: DefaultFirmCode, Status: firmdb.Approved}
	return firm, s.createFirm(tx, by, firm)
}

// SetFirmStatus gives a firm a status.
func (s *Service) SetFirmStatus(by access.Actor, id store.ID, status string) (*firmdb.Firm, error) {
	if _, err := ParseFirmStatus(status); err != nil {
		return nil, cmp.Or(access.Can(by, access.EditFirms, access.Anything), err)
	}
	return s.UpdateFirm(by, id, FirmFields{Status: &status})
}

// UpdateFirm is a super admin's edit of a firm. One that is no longer approved loses its sessions.
func (s *Service) UpdateFirm(by access.Actor, id store.ID, fields FirmFields) (firm *firmdb.Firm, err error) {
	err = by.Write(s.db, s.cfg.Roles, access.EditFirms, func(tx *store.Tx, by access.Actor) (err error) {
		if firm, err = firmdb.ByID(tx.Reader, by.Reach(), id); err != nil {
			return store.Named("Firm", err)
		}
		before := *firm
		if err := fields.Apply(firm); err != nil {
			return err
		}
		if err := checkCodeFree(tx.Reader, firm); err != nil {
			return err
		}
		event := audit.Event{Action: audit.FirmUpdate, By: by, FirmID: id, Details: audit.Details{"name": firm.Name, "code": firm.Code}}
		edits{{"name", before.Name, firm.Name}, {"code", before.Code, firm.Code}, {"description", before.Description, firm.Description}}.describe(event.Details)
		if firm.Status != before.Status {
			event.Action, event.Details["from"], event.Details["to"] = audit.FirmStatusChange, before.Status, firm.Status
			if firm.Status != firmdb.Approved {
				if err := grantdb.RevokeFirm(tx, id); err != nil {
					return err
				}
			}
		}
		if err := firmdb.Save(tx, firm); err != nil {
			return err
		}
		return s.audit.Record(tx, event)
	})
	return firm, err
}
