package firms

import (
	"cmp"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/claims"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// SetStatus gives a firm a status.
func (s *Service) SetStatus(by access.Actor, id store.ID, status string) (*firmdb.Firm, error) {
	if _, err := ParseStatus(status); err != nil {
		return nil, cmp.Or(access.Can(by, access.EditFirms, access.Anything), err)
	}
	return s.Update(by, id, Fields{Status: &status})
}

// Update is a super admin's edit of a firm. One that is no longer approved loses its sessions.
func (s *Service) Update(by access.Actor, id store.ID, fields Fields) (firm *firmdb.Firm, err error) {
	err = by.Write(s.db, s.cfg.Roles, access.EditFirms, func(tx *store.Tx, by access.Actor) (err error) {
		firm, err = s.Edit(tx, by, id, fields)
		return err
	})
	return firm, err
}

// Edit is Update for a caller who has decided that by may.
func (s *Service) Edit(tx *store.Tx, by access.Actor, id store.ID, fields Fields) (*firmdb.Firm, error) {
	firm, err := firmdb.ByID(tx.Reader, store.Everything, id)
	if err != nil {
		return nil, store.Named("Firm", err)
	}
	before := *firm
	if err := fields.Apply(firm); err != nil {
		return nil, err
	}
	if err := CheckCodeFree(tx.Reader, firm); err != nil {
		return nil, err
	}
	event := audit.Event{Action: audit.FirmUpdate, By: by, FirmID: id, Details: audit.Details{"name": firm.Name, "code": firm.Code}}
	audit.NoteChange(event.Details, "name", before.Name, firm.Name)
	audit.NoteChange(event.Details, "code", before.Code, firm.Code)
	audit.NoteChange(event.Details, "description", before.Description, firm.Description)
	if firm.Status != before.Status {
		event.Action, event.Details["from"], event.Details["to"] = audit.FirmStatusChange, before.Status, firm.Status
		if firm.Status != firmdb.Approved {
			if err := grants.End(tx, s.cfg.Roles, grants.Loss{Cause: grants.Barred, Firm: firm}); err != nil {
				return nil, err
			}
		}
	}
	if firm.Metadata != before.Metadata {
		event.Details["fields"] = []string{"metadata"}
	}
	if err := firmdb.Save(tx, firm); err != nil {
		return nil, err
	}
	if err := s.renewClaims(tx, &before, firm); err != nil {
		return nil, err
	}
	return firm, s.audit.Record(tx, event)
}

func anyMemberOf(firm *firmdb.Firm) *userdb.User {
	member := &userdb.User{}
	member.SetFirm(firm)
	return member
}

// renewClaims outdates the members' tokens if TOKEN_CLAIMS copies something that a stored edit has changed.
func (s *Service) renewClaims(tx *store.Tx, before, after *firmdb.Firm) error {
	was, is, members := anyMemberOf(before), anyMemberOf(after), userdb.OfFirm(after.ID)
	if !claims.Differ(s.cfg, was, is) {
		return nil
	}
	if claims.Grow(s.cfg, was, is) {
		if err := cmp.Or(claims.CheckEdit(s.cfg, was, is), claims.CheckAll(tx.Reader, s.cfg, members)); err != nil {
			return err
		}
	}
	return members.OutdateClaims(tx)
}
