package source

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"time"
)

// ExportVersion is the value of keyturn_export. It rises when an import that passed over a new column would let somebody in.
const ExportVersion = 1

// Membership is a user's place in one firm.
type Membership struct {
	Firm                   Firm
	Role, Status           string
	Department, EmployeeID string
	LastLogin              time.Time

	// The rest comes only from Keyturn's own export.
	JoinedAt time.Time
	// Metadata is JSON.
	Metadata string
	// FirmRole names a role of the firm's own, which then counts instead of Role.
	FirmRole string
	// RoleLevel and RolePermissions say what the role meant at the source. Without a level, the row only names it.
	RoleLevel       string
	RolePermissions []string
}

// Memberships returns all that the row has.
func (u User) Memberships() []Membership {
	return slices.Insert(slices.Clone(u.Further), 0, u.Membership)
}

func (r *row) membership(now time.Time) Membership {
	return Membership{
		Department: r.text(colDepartment), EmployeeID: r.value(colEmployeeID),
		Role: r.value(colRole), Status: r.status(now), Firm: r.firm(), LastLogin: r.time(colLastLogin),
	}
}

// export reads the columns that count only in Keyturn's own export: another system's metadata may be
// its users' to write, and its memberships anything.
func (r *row) export(u *User, now time.Time) {
	switch version := r.value(colExportVersion); {
	case version == "" && r.has(colRoleLevel) && r.has(colRolePermissions) && r.has(colFirmPolicy):
		r.fail("has the columns of keyturn export, but no keyturn_export; put that back, with the value %d", ExportVersion)
		return
	case version == "":
		u.Unread = r.firstFilled(colMemberships, colMetadata, colPreferences)
		return
	case version != strconv.Itoa(ExportVersion):
		r.fail("keyturn_export is %.10q, and this version reads only %d; upgrade Keyturn", version, ExportVersion)
		return
	}
	u.Exported, u.Preferences = true, r.value(colPreferences)
	r.terms(&u.Membership)
	var objects []json.RawMessage
	r.decode(colMemberships, &objects)
	for i, object := range objects {
		inner := jsonRow(r.number, object)
		further := inner.membership(now)
		inner.terms(&further)
		if further.Status = cmp.Or(r.barredAs(now), further.Status); further.Firm.Code == "" {
			inner.fail("firm_code is required")
		}
		if inner.err != nil {
			r.fail("number %d of memberships: %v", i+1, inner.err)
		}
		u.Further, r.warnings = append(u.Further, further), append(r.warnings, inner.warnings...)
	}
}

func (r *row) terms(m *Membership) {
	if r.repeated != "" {
		r.fail("%s is given twice", r.repeated)
	}
	m.JoinedAt, m.Metadata, m.FirmRole, m.RoleLevel = r.time(colJoinedAt), r.value(colMetadata), r.text(colFirmRole), r.value(colRoleLevel)
	r.decode(colRolePermissions, &m.RolePermissions)
	m.Firm.Metadata, m.Firm.Policy = r.value(colFirmMetadata), r.value(colFirmPolicy)
}

func (r *row) firstFilled(columns ...column) string {
	for _, c := range columns {
		if text := r.value(c); text != "" && text != "{}" && text != "[]" {
			return c[0]
		}
	}
	return ""
}
