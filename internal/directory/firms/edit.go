package firms

import (
	"cmp"
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/claims"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// SetStatus gives a firm a status.
func (s *Service) SetStatus(ctx context.Context, by access.Actor, id store.ID, status string) (*firmdb.Firm, error) {
	if _, err := ParseStatus(status); err != nil {
		return nil, cmp.Or(access.Can(by, access.EditFirms, access.Anything), err)
	}
	return s.Update(ctx, by, id, Fields{Status: &status})
}

// Update is a super admin's edit of a firm. One that is no longer approved loses its sessions.
func (s *Service) Update(ctx context.Context, by access.Actor, id store.ID, fields Fields) (firm *firmdb.Firm, err error) {
	err = claims.Surveying(ctx, s.cfg, s.db, func(survey *claims.Survey) error {
		return by.Write(s.db, s.cfg.Roles, access.EditFirms, func(tx *store.Tx, by access.Actor) (err error) {
			firm, err = s.edit(tx, by, id, fields, survey)
			return err
		})
	})
	return firm, err
}

// Approve is for a caller who has decided that by may.
func (s *Service) Approve(tx *store.Tx, by access.Actor, id store.ID) (*firmdb.Firm, error) {
	// A status is in no token, so there is nothing to survey.
	return s.edit(tx, by, id, Fields{Status: new(firmdb.Approved)}, nil)
}

func (s *Service) edit(tx *store.Tx, by access.Actor, id store.ID, fields Fields, survey *claims.Survey) (*firmdb.Firm, error) {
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
	if err := s.renewClaims(tx, &before, firm, survey); err != nil {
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
func (s *Service) renewClaims(tx *store.Tx, before, after *firmdb.Firm, survey *claims.Survey) error {
	was, is, members := anyMemberOf(before), anyMemberOf(after), userdb.OfFirm(after.ID)
	if !claims.Differ(s.cfg, was, is) {
		return nil
	}
	if claims.Grow(s.cfg, was, is) {
		edit := func(member *userdb.Membership) error { member.SetFirm(after); return nil }
		if err := cmp.Or(claims.CheckEdit(s.cfg, was, is), survey.Check(tx, members, edit)); err != nil {
			return err
		}
	}
	return members.OutdateClaims(tx)
}
