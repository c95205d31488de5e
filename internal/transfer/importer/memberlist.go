package importer

import (
	"cmp"
	"context"
	"io"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// recheckEvery is how many rows a slow reader gets after losing the right to them.
const recheckEvery = 1000

// ExportMembers checks and records an admin's request for the members who match. It returns the function that
// writes a CSV row for each membership, with only what GET users shows: no hash, no secret and no other firm.
func (s *Service) ExportMembers(ctx context.Context, by access.Actor, filter userdb.Filter) (func(io.Writer) error, error) {
	db := s.db.Read(ctx)
	if err := cmp.Or(access.Can(by, access.ExportMembers, access.Anything), s.accounts.CheckFilter(db, by, &filter)); err != nil {
		return nil, err
	}
	err := by.Write(s.db, s.cfg.Roles, access.ExportMembers, func(tx *store.Tx, by access.Actor) error {
		return s.audit.Record(tx, audit.Event{Action: audit.UserExport, By: by, FirmID: cmp.Or(by.Reach().FirmID, filter.FirmID), Details: audit.Details{"secrets": false}})
	})
	return func(to io.Writer) error {
		// Without the mark, Excel reads UTF-8 as a code page.
		if _, err := io.WriteString(to, "\ufeff"); err != nil {
			return err
		}
		write, end := csvList(to, s.memberFields(&userdb.User{}))
		written := 0
		err := userdb.EachMember(db, by.Reach(), filter, func(member *userdb.User) error {
			if written++; written%recheckEvery == 0 {
				if _, err := by.StillCan(db, s.db.Now(), s.cfg.Roles, access.ExportMembers); err != nil {
					return err
				}
			}
			return write(s.memberFields(member))
		})
		if err != nil {
			return err
		}
		return end()
	}, err
}

func (s *Service) memberFields(u *userdb.User) fields {
	return fields{
		{"id", u.ID}, {"externalId", u.ExternalID}, {"username", u.Username}, {"email", u.Email}, {"emailVerified", u.EmailVerified},
		{"fullname", u.Fullname}, {"firstName", u.FirstName}, {"lastName", u.LastName}, {"role", s.accounts.RoleName(u)}, {"status", u.Status},
		{"department", u.Department}, {"employeeId", u.EmployeeID}, {"firm_id", u.FirmID}, {"firm_code", u.FirmCode}, {"firm_name", u.FirmName},
		{"firm_status", u.FirmStatus}, {"createdAt", u.JoinedAt}, {"lastLogin", u.LastLogin}, {"metadata", nested(u.Metadata, u.Metadata != "")},
		{"mfaEnabled", u.HasSecondFactor()},
	}
}
