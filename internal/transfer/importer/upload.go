package importer

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/members"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// Upload imports an admin's file into one firm, zero being their own. It does no more than they could with register
// and an invitation, and tells them nothing of any other firm.
func (s *Service) Upload(ctx context.Context, by access.Actor, firmID store.ID, survey Survey, options Options) (Summary, error) {
	outsiders, err := s.countOutsiders(ctx, by, firmID, survey)
	if err != nil {
		return Summary{}, err
	}
	err = by.Write(s.db, s.cfg.Roles, access.CreateUser, func(tx *store.Tx, by access.Actor) error {
		firm, err := s.FirmForUpload(tx.Reader, by, firmID)
		if err != nil {
			return err
		}
		options.Firm, options.OnlyFirm, firmID = firm.Code, true, firm.ID
		// A dry run is audited too, since it tells which addresses have accounts.
		details := audit.Details{"source": survey.Format, "rows": survey.Rows, "dryRun": options.DryRun, "inOtherFirms": outsiders}
		return s.audit.Record(tx, audit.Event{Action: audit.ImportUpload, By: by, FirmID: firm.ID, Details: details})
	})
	if err != nil {
		return Summary{}, err
	}
	// A firm's file must not decide how far the sequences move, which all firms share.
	by.Focus, survey.lastUserID, survey.lastFirmID = firmID, 0, 0
	return s.run(ctx, by, survey, options)
}

// countOutsiders counts the accounts outside the firm that the file names. It runs first, so that breaking an upload off hides nothing.
func (s *Service) countOutsiders(ctx context.Context, by access.Actor, firmID store.ID, survey Survey) (int, error) {
	db, outsiders := s.db.Read(ctx), map[store.ID]bool{}
	firm, err := s.FirmForUpload(db, by, firmID)
	if err != nil {
		return 0, err
	}
	var keys []string
	err = survey.file.Users(ctx, func(row source.User) error {
		for _, name := range []string{row.Email, row.Username} {
			if name != "" && len(name) <= 4*normalize.MaxLength {
				keys = append(keys, slices.Compact([]string{normalize.FormerKey(name), normalize.Key(name)})...)
			}
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	for batch := range slices.Chunk(keys, 2*batchSize) {
		owners, err := userdb.ByKeys(db, batch)
		if err != nil {
			return 0, err
		}
		for _, owner := range owners {
			inside := owner.FirmID == firm.ID
			if owner.Shared && !inside {
				held, err := userdb.InEachFirm(db, owner.ID)
				if err != nil {
					return 0, err
				}
				inside = slices.ContainsFunc(held, func(member userdb.User) bool { return member.FirmID == firm.ID })
			}
			if !inside {
				outsiders[owner.ID] = true
			}
		}
	}
	return len(outsiders), nil
}

// FirmForUpload returns the firm that an admin means, if they may add users to it.
func (s *Service) FirmForUpload(r store.Reader, by access.Actor, id store.ID) (*firmdb.Firm, error) {
	id = cmp.Or(id, by.Reach().FirmID)
	if err := cmp.Or(access.Can(by, access.CreateUser, access.Anything), access.Can(by, access.PutInFirm, access.OnFirm(id))); err != nil {
		return nil, err
	}
	firm, err := firmdb.ByID(r, store.Everything, id)
	if errors.Is(err, store.ErrNotFound) {
		return nil, fault.Input("firm_id must name the firm that the users join")
	}
	return firm, err
}

func (r *run) isUpload() bool { return !r.by.CommandLine }

// scope is the users who exist for this import.
func (r *run) scope() store.Scope { return r.by.FocusedReach() }

// asRegistered takes from a row what no admin may decide. Ids are shared by all firms, and a link or a verified address would vouch for a stranger.
func (r *run) asRegistered(row source.User) source.User {
	if row.EmailVerified {
		r.note("addresses arrive unverified, since only their owners can verify them")
	}
	if row.Links != nil {
		r.note("linked accounts are left out; users link them again on their account page")
	}
	if row.Preferences != "" {
		r.note("preferences are left out, since only users set their own")
	}
	// The admin could make its codes, also once the user has joined another firm.
	if row.TOTPSecret != "" {
		row.TOTPSecret, row.OtherFactor = "", "an authenticator app whose secret the uploader has seen"
	}
	row.ID, row.EmailVerified, row.Links, row.Preferences = 0, false, nil, ""
	return row
}

// matchOwnFirm looks no other firm up.
func (r *run) matchOwnFirm(described source.Firm) (firmMatch, error) {
	own := !described.IsNamed() || sameButForCase(described.Code, r.home.Code) ||
		described.Code == "" && (sameButForCase(described.Name, r.home.Name) || described.Name == "" && !described.Foreign && store.ID(described.ID) == r.home.ID)
	if !own {
		return firmMatch{}, fault.Input("names a firm other than %q; if it belongs here, leave the firm's columns out with --ignore", r.home.Code)
	}
	return firmMatch{described: described, firm: r.home}, nil
}

// planInvitation is for a row whose address or username belongs to an account outside the firm.
func (r *run) planInvitation(db store.Reader, c *candidate, owner *userdb.User) error {
	if c.user.Email == "" || !normalize.SameMailbox(owner.Email, c.user.Email) {
		return fault.Input("duplicate: the email or username is already in use")
	}
	if err := r.placeSeats(db, c); err != nil {
		return err
	}
	if err := access.Can(r.by, access.InviteMember, access.OnFirm(r.home.ID)); err != nil {
		return fault.Input("has an account already, and must be invited. %v", err)
	}
	if c.Outcome, c.Warnings = Invited, nil; c.user.Status != userdb.Active {
		c.Outcome, c.Reason = Skipped, "has an account already, and is not invited since the row is "+c.user.Status
	} else if c.user.EmployeeID != "" || c.user.Metadata != "" || cmp.Or(c.user.ExternalID, c.row.SourceID) != "" {
		c.warn("an invitation carries only the role and the department; set the rest once they have joined")
	}
	return nil
}

// invite follows the batch's write, since an invitation is a write of its own.
func (r *run) invite(ctx context.Context, c *candidate) error {
	if c.Outcome != Invited || r.DryRun {
		return nil
	}
	issued, err := r.members.Invite(ctx, r.by, members.Draft{Email: c.user.Email, Role: c.seats[0].given.name, Department: c.user.Department, FirmID: r.home.ID})
	if fault.IsKind(err, fault.Invalid) || fault.IsKind(err, fault.Conflict) {
		c.fail("has an account already, and could not be invited: %v", err)
		return nil
	}
	c.JoinURL, c.Mailed = issued.URL, issued.Mailed
	return err
}
