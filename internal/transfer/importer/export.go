package importer

import (
	"bufio"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/spreadsheet"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// ExportOptions steer an export.
type ExportOptions struct {
	// CSV chooses a table over a JSON array.
	CSV bool
	// WithoutSecrets leaves out password hashes and TOTP secrets.
	WithoutSecrets bool
}

// ExportSummary counts the users written, and those of them who have a passkey, which is not.
type ExportSummary struct{ Users, WithPasskey int }

type field struct {
	name  string
	value any
}

// Export writes every user as a list that Import reads. It is audited before the first byte leaves.
func (s *Service) Export(ctx context.Context, to io.Writer, options ExportOptions) (summary ExportSummary, err error) {
	err = access.Operator.Write(s.db, s.cfg.Roles, access.ExportUsers, func(tx *store.Tx, by access.Actor) error {
		return s.audit.Record(tx, audit.Event{Action: audit.UserExport, By: by, Details: audit.Details{"secrets": !options.WithoutSecrets}})
	})
	if err != nil {
		return summary, err
	}
	db, firms, out := s.db.Read(ctx), newFirmPlan(), bufio.NewWriter(to)
	begin := jsonList
	if options.CSV {
		begin = csvList
	}
	write, end := begin(out, s.fieldsOf(&userdb.User{}, &firmdb.Firm{}, "", options))
	err = userdb.EachAccount(db, func(memberships []userdb.User) (err error) {
		user := &memberships[0]
		firm, secret := &firmdb.Firm{}, ""
		if user.FirmID != 0 {
			if firm, err = firms.withID(db, user.FirmID); err != nil {
				return err
			}
		}
		if user.HasTOTP && !options.WithoutSecrets {
			if secret, err = s.totpSecret(db, user.ID); err != nil {
				return fmt.Errorf("read the TOTP secret of user %d: %w", user.ID, err)
			}
		}
		summary.Users++
		if user.HasPasskey {
			summary.WithPasskey++
		}
		return write(s.fieldsOf(user, firm, secret, options))
	})
	if err != nil {
		return summary, err
	}
	return summary, cmp.Or(end(), out.Flush())
}

func (s *Service) totpSecret(db store.Reader, id store.ID) (string, error) {
	factor, err := factordb.TOTPOf(db, id)
	if errors.Is(err, store.ErrNotFound) { // given up with a lost key
		return "", nil
	}
	if err != nil {
		return "", err
	}
	secret, err := s.keys.Open(id, factor.Sealed)
	return string(secret), err
}

func (s *Service) fieldsOf(u *userdb.User, firm *firmdb.Firm, totpSecret string, options ExportOptions) []field {
	fields := []field{
		{"id", u.ID}, {"username", u.Username}, {"email", u.Email}, {"emailVerified", u.EmailVerified},
		{"fullname", u.Fullname}, {"firstName", u.FirstName}, {"lastName", u.LastName},
		{"role", access.RoleOf(s.cfg.Roles, u).Name}, {"status", u.Status}, {"department", u.Department}, {"employeeId", u.EmployeeID},
		{"firm_id", firm.ID}, {"firm_code", firm.Code}, {"firm_name", firm.Name}, {"firm_description", firm.Description}, {"firm_status", firm.Status},
		{"createdAt", u.CreatedAt}, {"lastLogin", u.LastLogin}, {"passwordChangedAt", u.PasswordChangedAt},
		{"mustChangePassword", u.MustChangePassword}, {"mfaEnabled", u.HasSecondFactor()},
	}
	// New columns go last, for programs that read them by position.
	invited := field{"invitationPending", u.Invited}
	if options.WithoutSecrets {
		return append(fields, invited)
	}
	return append(fields, field{"password_hash", u.PasswordHash}, field{"totp_secret", totpSecret}, field{"unprovenSignup", u.UnprovenSignup}, invited)
}

func jsonList(out io.Writer, _ []field) (write func([]field) error, end func() error) {
	array := &JSONArray{To: out}
	return func(fields []field) error {
		object := []byte("{")
		for _, f := range fields {
			value, err := json.Marshal(f.value)
			if err != nil {
				return err
			}
			object = fmt.Appendf(object, "%q:%s,", f.name, value)
		}
		object[len(object)-1] = '}'
		return array.Add(object)
	}, array.End
}

func csvList(out io.Writer, header []field) (write func([]field) error, end func() error) {
	table := csv.NewWriter(out)
	cells := make([]string, len(header))
	for i, f := range header {
		cells[i] = f.name
	}
	_ = table.Write(cells) // the writer keeps its first error
	write = func(fields []field) error {
		for i, f := range fields {
			cells[i] = cellOf(f.value)
		}
		return table.Write(cells)
	}
	return write, func() error {
		table.Flush()
		return table.Error()
	}
}

func cellOf(value any) string {
	switch t, isTime := value.(store.Time); {
	case !isTime:
		return spreadsheet.Guard(fmt.Sprint(value))
	case t != 0:
		return t.RFC3339()
	}
	return ""
}
