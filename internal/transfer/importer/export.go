package importer

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/identitydb"
	"github.com/keyturn/keyturn/internal/store/userdb"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// ExportOptions steer an export.
type ExportOptions struct {
	// CSV chooses a table over a JSON array.
	CSV bool
	// WithoutSecrets leaves out password hashes and TOTP secrets.
	WithoutSecrets bool
}

// ExportSummary counts the users written, and tells what the file lacks.
type ExportSummary struct {
	Users, WithPasskey int
	// Unconfirmed counts the open sign-ups, who will need approval where their link would have done.
	Unconfirmed int
	LeftBehind
}

// An exportedMember is one of an account's memberships. A super admin's firm is the zero one.
type exportedMember struct {
	*userdb.User
	firm *firmdb.Firm
}

// Export writes every user as a list that Import reads. It is audited before the first byte leaves.
func (s *Service) Export(ctx context.Context, to io.Writer, options ExportOptions) (summary ExportSummary, err error) {
	err = access.Operator.Write(s.db, s.cfg.Roles, access.ExportUsers, func(tx *store.Tx, by access.Actor) error {
		return s.audit.Record(tx, audit.Event{Action: audit.UserExport, By: by, Details: audit.Details{"secrets": !options.WithoutSecrets}})
	})
	if err != nil {
		return summary, err
	}
	db, carried, out := s.db.Read(ctx), newCargo(), bufio.NewWriter(to)
	begin := jsonList
	if options.CSV {
		begin = csvList
	}
	write, end := begin(out, s.fieldsOf([]exportedMember{{&userdb.User{}, &firmdb.Firm{}}}, "", nil, options))
	err = userdb.EachAccount(db, func(memberships []userdb.User) (err error) {
		account := make([]exportedMember, len(memberships))
		for i := range memberships {
			if account[i], err = carried.take(db, &memberships[i]); err != nil {
				return err
			}
			if memberships[i].AdmitOnProof {
				summary.Unconfirmed++
			}
		}
		user, secret := &memberships[0], ""
		if user.HasTOTP && !options.WithoutSecrets {
			if secret, err = s.totpSecret(db, user.ID); err != nil {
				return fmt.Errorf("read the TOTP secret of user %d: %w", user.ID, err)
			}
		}
		links, err := identitydb.Of(db, user.ID)
		if err != nil {
			return err
		}
		summary.Users++
		if user.HasPasskey {
			summary.WithPasskey++
		}
		return write(s.fieldsOf(account, secret, links, options))
	})
	if err == nil {
		summary.LeftBehind, err = carried.leftBehind(db)
	}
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

// fieldsOf returns an account's row. Columns are only ever added at the end, for programs that read them by position.
func (s *Service) fieldsOf(account []exportedMember, totpSecret string, identities []identitydb.Identity, options ExportOptions) fields {
	first, u := account[0], account[0].User
	row := slices.Concat(fields{
		{"id", u.ID}, {"username", u.Username}, {"email", u.Email}, {"emailVerified", u.EmailVerified},
		{"fullname", u.Fullname}, {"firstName", u.FirstName}, {"lastName", u.LastName},
	}, s.placeOf(first), fields{
		{"createdAt", u.CreatedAt}, {"lastLogin", u.LastLogin}, {"passwordChangedAt", u.PasswordChangedAt},
		{"mustChangePassword", u.MustChangePassword}, {"mfaEnabled", u.HasSecondFactor()},
	})
	if !options.WithoutSecrets {
		row = append(row, fields{{"password_hash", u.PasswordHash}, {"totp_secret", totpSecret}, {"unprovenSignup", u.UnprovenSignup}}...)
	}
	var links []source.Link
	for _, identity := range identities {
		links = append(links, source.Link{Issuer: identity.Issuer, Subject: identity.Subject, Label: identity.Label})
	}
	var further []fields
	for _, m := range account[1:] {
		further = append(further, slices.Concat(s.placeOf(m), fields{{"lastLogin", m.LastLogin}}, s.termsOf(m)))
	}
	return slices.Concat(row,
		fields{{"invitationPending", u.Invited}, {"passwordAssigned", u.PasswordAssigned}, {"preferences", nested(u.Preferences, u.Preferences != "")}},
		s.termsOf(first),
		fields{{"memberships", nested(further, further != nil)}, {"identities", nested(links, links != nil)}, {"keyturn_export", source.ExportVersion}})
}

// placeOf says where a member is.
func (s *Service) placeOf(m exportedMember) fields {
	return fields{
		{"role", access.RoleOf(s.cfg.Roles, m.User).Name}, {"status", m.Status}, {"department", m.Department}, {"employeeId", m.EmployeeID},
		{"firm_id", m.firm.ID}, {"firm_code", m.firm.Code}, {"firm_name", m.firm.Name}, {"firm_description", m.firm.Description}, {"firm_status", m.firm.Status},
	}
}

// termsOf says what a member may do there, and what the firm demands.
func (s *Service) termsOf(m exportedMember) fields {
	permissions := access.PermissionsOf(s.cfg.Roles, m.User)
	return fields{
		{"joinedAt", m.JoinedAt}, {"metadata", nested(m.Metadata, m.Metadata != "")}, {"firm_role", access.FirmRoleOf(m.User)},
		{"role_level", access.RoleOf(s.cfg.Roles, m.User).Level}, {"role_permissions", nested(permissions, permissions != nil)},
		{"firm_metadata", nested(m.firm.Metadata, m.firm.Metadata != "")}, {"firm_policy", nested(m.firm.Policy, m.firm.Policy != firmdb.Policy{})},
		{"externalId", m.ExternalID},
	}
}
