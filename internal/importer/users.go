package importer

import (
	"fmt"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/account"
	"github.com/keyturn/keyturn/internal/audit"
	"github.com/keyturn/keyturn/internal/fault"
	"github.com/keyturn/keyturn/internal/ident"
	"github.com/keyturn/keyturn/internal/importer/source"
	"github.com/keyturn/keyturn/internal/password/hash"
	"github.com/keyturn/keyturn/internal/role"
	"github.com/keyturn/keyturn/internal/store"
)

// A candidate is a row on its way in. Its outcome is Added until something speaks against it.
type candidate struct {
	Result
	row  source.User
	user *store.User
	// firm is nil for a super admin, and for a member of the default firm.
	firm       *store.Firm
	renumbered bool
}

func (c *candidate) fail(format string, args ...any) {
	c.Outcome, c.Reason, c.Warnings = Failed, fmt.Sprintf(format, args...), nil
}

func (c *candidate) warn(format string, args ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
}

func (c *candidate) losesFactor() bool { return c.row.OtherFactor != "" && c.row.TOTPSecret == "" }

// newCandidate holds a row to the rules that need no database.
func (r *run) newCandidate(row source.User) *candidate {
	c := &candidate{row: row, Result: Result{Row: row.Row, Name: nameToShow(row), Warnings: row.Warnings}}
	if row.Skip != "" {
		c.Outcome, c.Reason, c.Warnings = Skipped, row.Skip, nil
		return c
	}
	err := row.Err
	if err == nil {
		c.user, err = r.newUser(row)
	}
	if err != nil {
		c.fail("%v", err)
	}
	return c
}

// nameToShow leaves out what may be a hash or a secret in the wrong column.
func nameToShow(row source.User) string {
	if email, err := ident.Email("email", row.Email); err == nil {
		return email
	}
	if name, err := ident.Clean("username", row.Username); err == nil && len(name) < 32 && !strings.Contains(name, "$") {
		return name
	}
	return ""
}

func (r *run) newUser(row source.User) (*store.User, error) {
	user, err := r.accounts.NewUser(account.Draft{Role: row.Role, Status: row.Status, Profile: account.Profile{
		Names:    account.Names{Fullname: &row.Fullname, FirstName: &row.FirstName, LastName: &row.LastName},
		Username: &row.Username, Email: &row.Email, Department: &row.Department, EmployeeID: &row.EmployeeID,
	}})
	if err != nil {
		return nil, err
	}
	if row.PasswordHash != "" {
		if err := hash.Check(row.PasswordHash); err != nil {
			return nil, err
		}
	}
	user.ID, user.EmailVerified = store.ID(row.ID), row.EmailVerified && user.Email != ""
	user.PasswordHash, user.MustChangePassword, user.HasTOTP = row.PasswordHash, row.MustChangePassword, row.TOTPSecret != ""
	user.CreatedAt, user.LastLogin, user.PasswordChangedAt = timeOf(row.CreatedAt), timeOf(row.LastLogin), timeOf(row.PasswordChangedAt)
	return user, nil
}

func timeOf(t time.Time) store.Time { return max(store.TimeOf(t), 0) }

// accepted returns the candidates that are still to be added.
func accepted(batch []*candidate) (left []*candidate) {
	for _, c := range batch {
		if c.Outcome == Added {
			left = append(left, c)
		}
	}
	return left
}

func (r *run) isSuperAdmin(user *store.User) bool {
	return r.cfg.Roles.Of(user.Role).Level == role.SuperAdmin
}

// decide holds a batch to the rules that concern other users and firms.
func (r *run) decide(db store.Reader, batch []*candidate) error {
	batch = accepted(batch)
	owners, err := ownersOfNames(db, batch)
	if err != nil {
		return err
	}
	for _, c := range batch {
		if r.claims.checkNames(c, owners); c.Outcome == Added {
			r.checkFactor(c)
		}
		if c.Outcome == Added && !r.isSuperAdmin(c.user) {
			if c.firm, err = r.firmOf(db, c); fault.IsKind(err, fault.Invalid) {
				c.fail("%v", err)
			} else if err != nil {
				return err
			}
		}
		if c.Outcome != Failed {
			r.claims.claimNames(c)
		}
	}
	return r.claims.claimIDs(db, accepted(batch))
}

func (r *run) checkFactor(c *candidate) {
	switch {
	case c.losesFactor() && !r.AllowMFALoss:
		c.fail("has %s, which cannot be carried over; --allow-mfa-loss imports the user without it", c.row.OtherFactor)
	case c.row.OtherFactor != "":
		c.warn("had %s, which was left out", c.row.OtherFactor)
	}
}

func (r *run) store(tx *store.Tx, batch []*candidate) (err error) {
	if batch = accepted(batch); len(batch) == 0 {
		return nil
	}
	if err := r.storeFirms(tx); err != nil {
		return err
	}
	var defaultFirm *store.Firm
	users := make([]*store.User, len(batch))
	for i, c := range batch {
		if c.firm == nil && !r.isSuperAdmin(c.user) {
			if defaultFirm == nil {
				if defaultFirm, err = r.accounts.DefaultFirm(tx, access.Operator); err != nil {
					return err
				}
			}
			c.firm = defaultFirm
		}
		c.user.SetFirm(c.firm)
		users[i] = c.user
	}
	if err := tx.ImportUsers(users, r.survey.lastUserID); err != nil {
		return err
	}
	for _, c := range batch {
		if err := r.finish(tx, c); err != nil {
			return err
		}
	}
	return tx.DeleteFirstUserLinks()
}

// finish stores what had to wait for the user's id.
func (r *run) finish(tx *store.Tx, c *candidate) error {
	user := c.user
	if user.HasTOTP {
		sealed, err := r.keys.Seal(user.ID, []byte(c.row.TOTPSecret))
		if err == nil {
			err = tx.PutTOTPFactor(&store.TOTPFactor{UserID: user.ID, Sealed: sealed})
		}
		if err != nil {
			return err
		}
	}
	if c.renumbered {
		c.warn("the new id is %d", user.ID)
	}
	details := audit.Details{
		"username": user.Username, "role": r.cfg.Roles.Of(user.Role).Name, "status": user.Status,
		"source": r.survey.Format,
	}
	if c.row.SourceID != "" {
		details["sourceId"] = ident.Printable(c.row.SourceID, ident.MaxLength)
	}
	if c.losesFactor() {
		details["secondFactorLost"] = true
	}
	return r.audit.Record(tx, audit.Event{Action: audit.UserImport, By: access.Operator, User: user, Details: details})
}
