package importer

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Outcome is what became of a row.
type Outcome int

// The outcomes.
const (
	Added Outcome = iota
	Present
	Skipped
	Failed
	// Invited is for an upload's row whose account exists in another firm.
	Invited
	// Joined is for a row that only gives an earlier row's user a further firm.
	Joined
)

// Result tells of one user or, when Row is zero, of one firm in a database's table.
type Result struct {
	Row     int
	Name    string
	Outcome Outcome
	// Reason says why the row was skipped or failed.
	Reason   string
	Warnings []string
	// ID is that of a user who is here now, and SourceID the row's.
	ID       store.ID
	SourceID string
	// NeedsPassword is set for a user who could sign in if they had a password.
	NeedsPassword bool
	// JoinURL is that of an invitation, and Mailed says whether it went to the address.
	JoinURL string
	Mailed  bool
}

// Summary counts what an import did, or would do.
type Summary struct {
	Users                       [Joined + 1]int
	FirmsFailed                 int
	WithoutPassword, Renumbered int
	WithTOTP, FactorsLost       int
	SuperAdmins, Shared         int
	ShutOut, WithLinks          int
	WithExternalID              int
	// FirmsShut counts the added firms that are not approved, and ShutOutByFirm the active users who have no other kind.
	FirmsShut, ShutOutByFirm int
	// FirmsAdded holds codes.
	FirmsAdded []string
	// Firms has those that the file gives an id.
	Firms []FirmID
	// RolesAdded has a firm's own role as CODE/NAME. RolesGivenPermissions are the settings' roles.
	RolesAdded, RolesGivenPermissions []string
	// PermissionsOpened are now open to firms' own roles.
	PermissionsOpened []string
	// Notes each concern many rows.
	Notes []string
}

// FirmID is a firm's id in the file and here.
type FirmID struct {
	SourceID, Code string
	ID             store.ID
}

const maxNotes = 200

func (r *run) note(format string, args ...any) {
	switch text := fmt.Sprintf(format, args...); {
	case len(r.summary.Notes) > maxNotes, slices.Contains(r.summary.Notes, text):
	case len(r.summary.Notes) == maxNotes:
		r.summary.Notes = append(r.summary.Notes, "further notes are not shown")
	default:
		r.summary.Notes = append(r.summary.Notes, text)
	}
}

func (r *run) count(c *candidate) {
	s := &r.summary
	r.followFirstRow(c)
	if s.Users[c.Outcome]++; c.Outcome != Added {
		return
	}
	shutOut := !slices.ContainsFunc(c.seats, func(s *seat) bool { return s.member.Status == userdb.Active })
	hasOpenFirm := slices.ContainsFunc(c.seats, func(s *seat) bool {
		return s.member.Status == userdb.Active && (s.firm == nil || s.firm.Status == firmdb.Approved)
	})
	if c.NeedsPassword = c.user.PasswordHash == "" && !shutOut && !slices.ContainsFunc(c.links, r.isUsable); !r.DryRun {
		c.ID = c.user.ID
	}
	for _, tally := range []struct {
		counter *int
		applies bool
	}{
		{&s.WithoutPassword, c.user.PasswordHash == ""},
		{&s.Renumbered, c.renumbered},
		{&s.WithExternalID, c.user.ExternalID != ""},
		{&s.SuperAdmins, r.isSuperAdmin(c.user)},
		{&s.Shared, len(c.seats) > 1},
		{&s.ShutOut, shutOut},
		{&s.ShutOutByFirm, !shutOut && !hasOpenFirm},
		{&s.WithTOTP, c.user.HasTOTP},
		{&s.WithLinks, len(c.links) > 0},
		{&s.FactorsLost, c.losesFactor()},
	} {
		if tally.applies {
			*tally.counter++
		}
	}
}

func (r *run) mappedFirms() (ids []FirmID) {
	for firm, described := range r.holders {
		// One that is unstored went with a write that failed.
		if described.SourceID != "" && !slices.Contains(r.firms.unstored, firm) {
			ids = append(ids, FirmID{described.SourceID, firm.Code, firm.ID})
		}
	}
	slices.SortFunc(ids, func(a, b FirmID) int { return cmp.Compare(a.ID, b.ID) })
	return ids
}
