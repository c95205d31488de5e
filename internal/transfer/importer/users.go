package importer

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/password/hash"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/identitydb"
	"github.com/keyturn/keyturn/internal/store/userdb"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// A candidate is a row on its way in. Its outcome is Added until something speaks against it.
type candidate struct {
	Result
	row  source.User
	user *userdb.User
	// seats has one for each of the row's memberships. The first one's member is user.
	seats []*seat
	// roles must be defined before the row is stored.
	roles       []*definedRole
	links       []identitydb.Identity
	fingerprint fingerprint
	renumbered  bool
}

// failOn fails the row for a fault of its own, and returns any other error.
func (c *candidate) failOn(err error) error {
	if fault.IsKind(err, fault.Invalid) {
		c.fail("%v", err)
		return nil
	}
	return err
}

func (c *candidate) fail(format string, args ...any) {
	c.Outcome, c.Reason, c.Warnings = Failed, fmt.Sprintf(format, args...), nil
}

func (c *candidate) warn(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(c.Warnings, text) {
		c.Warnings = append(c.Warnings, text)
	}
}

func (c *candidate) losesFactor() bool { return c.row.OtherFactor != "" && c.row.TOTPSecret == "" }

// newCandidate holds a row to the rules that need no database.
func (r *run) newCandidate(row source.User) *candidate {
	if r.isUpload() {
		row = r.asRegistered(row)
	}
	c := &candidate{row: row, Result: Result{Row: row.Row, Name: nameToShow(row), Warnings: row.Warnings, SourceID: row.SourceID}}
	if row.PartOf != 0 {
		c.Outcome = Joined
		return c
	}
	if row.Skip != "" {
		c.Outcome, c.Reason, c.Warnings = Skipped, row.Skip, nil
		return c
	}
	err := cmp.Or(row.Err, r.survey.restrictions.check(row))
	if err == nil {
		c.user, err = r.newUser(row)
	}
	if err == nil {
		c.seats, err = r.newSeats(row, c.user)
	}
	if err != nil {
		c.fail("%v", err)
	} else {
		c.fingerprint = r.fingerprintOf(c)
	}
	return c
}

// nameToShow leaves out what may be a hash or a secret in the wrong column.
func nameToShow(row source.User) string {
	if email, err := normalize.Email("email", row.Email); err == nil {
		return email
	}
	if name, err := normalize.Clean("username", row.Username); err == nil && len(name) < 32 && !strings.Contains(name, "$") {
		return name
	}
	return ""
}

func (r *run) newUser(row source.User) (*userdb.User, error) {
	user, err := r.newMember(row, row.Membership)
	if err != nil {
		return nil, err
	}
	if _, err := normalize.Visible("id", row.SourceID); err != nil {
		return nil, err
	}
	if row.PasswordHash != "" {
		if err := hash.Check(row.PasswordHash); errors.Is(err, hash.ErrUnknownScheme) {
			return nil, fmt.Errorf("%w; a plain password is not taken, and --ignore COLUMN imports users without theirs", err)
		} else if err != nil {
			return nil, err
		}
		if r.isUpload() && !hasOrdinaryCost(row.PasswordHash) {
			return nil, errCostlyHash
		}
	}
	if err := user.Preferences.Replace("preferences", rawJSON(row.Preferences)); err != nil {
		return nil, err
	}
	user.ID, user.EmailVerified = store.ID(row.ID), row.EmailVerified && user.Email != ""
	user.PasswordHash, user.MustChangePassword, user.HasTOTP = row.PasswordHash, row.MustChangePassword, row.TOTPSecret != ""
	user.UnprovenSignup, user.Invited = row.UnprovenSignup && !user.EmailVerified, row.Invited && user.PasswordHash == ""
	// Whoever made a firm's file chose what is in it.
	user.PasswordAssigned = (row.PasswordAssigned || r.Firm != "") && user.PasswordHash != ""
	user.CreatedAt, user.PasswordChangedAt = r.timeOf(row.CreatedAt), r.timeOf(row.PasswordChangedAt)
	return user, nil
}

// rawJSON is nil for an empty cell.
func rawJSON(text string) json.RawMessage {
	if text == "" {
		return nil
	}
	return json.RawMessage(text)
}

// timeOf lets nothing have happened in the future: a password changed then would never grow old.
func (r *run) timeOf(t time.Time) store.Time {
	given, now := max(store.TimeOf(t), 0), r.db.Now()
	if given > now {
		r.note("times that lie in the future are taken as now")
	}
	return min(given, now)
}

// accepted returns the candidates that are still to be added.
func accepted(batch []*candidate) (left []*candidate) {
	for _, c := range batch {
		if c.Outcome == Added {
			left = append(left, c)
		}
	}
	return left
}

func (r *run) isSuperAdmin(user *userdb.User) bool {
	return access.RoleOf(r.cfg.Roles, user).Level == role.SuperAdmin
}

// decide holds a batch to the rules that concern other users and firms.
func (r *run) decide(db store.Reader, batch []*candidate) error {
	batch = accepted(batch)
	owners, err := ownersOfNames(db, batch)
	if err != nil {
		return err
	}
	if r.defaultFirm, err = r.firms.withCode(db, firms.DefaultCode); err != nil {
		return err
	}
	for _, c := range batch {
		if r.claims.checkNames(c); c.Outcome == Added {
			if err := c.failOn(r.admit(db, c, ownerOf(c, owners))); err != nil {
				return err
			}
		}
		if c.Outcome == Added || c.Outcome == Invited {
			r.claims.claimNames(c)
		}
	}
	return cmp.Or(r.origins.err, r.claimIDs(db, accepted(batch)))
}

func (r *run) admit(db store.Reader, c *candidate, owner *userdb.User) error {
	if err := r.matchSeats(db, c); err != nil {
		return err
	}
	if r.isUpload() && owner != nil {
		member, err := userdb.ByID(db, r.scope(), owner.ID)
		if errors.Is(err, store.ErrNotFound) {
			return r.planInvitation(db, c, owner)
		}
		if owner = member; err != nil {
			return err
		}
	}
	// A user who is here already needs no firm and no role.
	if err := r.recognise(db, c, owner); err != nil || c.Outcome != Added {
		return err
	}
	if r.checkFactor(c); c.Outcome != Added {
		return nil
	}
	if err := r.placeSeats(db, c); err != nil {
		return err
	}
	return r.takeLinks(db, c)
}

func (r *run) checkFactor(c *candidate) {
	switch {
	case c.losesFactor() && !r.AllowMFALoss:
		c.fail("has %s, which cannot be carried over; --allow-mfa-loss imports the user without it", c.row.OtherFactor)
	case c.row.OtherFactor != "":
		c.warn("had %s, which was left out", c.row.OtherFactor)
	}
}
