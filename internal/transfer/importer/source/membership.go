package source

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// ExportVersion is the value of keyturn_export. It rises when an import that passed over a new column would let somebody in.
const ExportVersion = 1

// Membership is a user's place in one firm.
type Membership struct {
	Firm                   Firm
	Role, Status           string
	Department, EmployeeID string
	// ExternalID is empty unless a column other than the id gives one.
	ExternalID string
	LastLogin  time.Time
	// Metadata is JSON.
	Metadata string

	// The rest comes only from Keyturn's own export.
	JoinedAt time.Time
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

func (r *row) membership() Membership {
	m := Membership{
		Department: onOneLine(r.text(fieldDepartment)), EmployeeID: r.text(fieldEmployeeID),
		Role: r.text(fieldRole), Status: r.status(), Firm: r.firm(), LastLogin: r.time(fieldLastLogin),
	}
	// Supabase and others give every user this role.
	if strings.EqualFold(m.Role, "authenticated") && !r.has(fieldExportVersion) {
		m.Role = ""
	}
	if r.is(fieldAdmin, true) {
		m.Role = "admin"
	}
	return m
}

// export reads the columns that count only in Keyturn's own export: another system's metadata may be
// its users' to write, and its memberships anything.
func (r *row) export(u *User) {
	switch version := r.text(fieldExportVersion); {
	case version == "" && r.hasKey("rolelevel") && r.hasKey("rolepermissions") && r.hasKey("firmpolicy"):
		r.fail("has the columns of keyturn export, but no keyturn_export; put that back, with the value %d", ExportVersion)
		return
	case version == "":
		return
	case version != strconv.Itoa(ExportVersion):
		r.fail("keyturn_export is %.10q, and this version reads only %d; upgrade Keyturn", version, ExportVersion)
		return
	}
	u.Exported, u.Preferences = true, r.exported("preferences")
	r.terms(&u.Membership)
	r.decode(asLinks, "identities", &u.Links)
	var objects []json.RawMessage
	r.decode("memberships", "memberships", &objects)
	for i, object := range objects {
		from, err := record.FromJSON(r.number, object)
		inner := r.file.newRow("memberships", record.Record{})
		inner.literal, inner.err = true, cmp.Or(err, from.Err)
		for _, given := range from.Cells {
			inner.add(cell{heading: r.file.heading("memberships", given.Name), text: strings.TrimSpace(given.Text), kind: given.Type})
		}
		further := inner.membership()
		inner.terms(&further)
		if further.Status = cmp.Or(r.barredAs(), further.Status); further.Firm.Code == "" {
			inner.fail("firm_code is required")
		}
		if inner.err != nil {
			r.fail("number %d of memberships: %v", i+1, inner.err)
		}
		u.Further, r.warnings, r.related = append(u.Further, further), append(r.warnings, inner.warnings...), append(r.related, inner)
	}
}

// exported reads a column that is reported under its own name.
func (r *row) exported(name string) string {
	key, found := keyOf(name), false
	for _, c := range r.cells {
		if c.key == key && c.rule == nil && found {
			r.fail("%s is given twice", c.Name)
		}
		found = found || c.key == key && c.rule == nil
	}
	return r.read(name, key)
}

func (r *row) terms(m *Membership) {
	m.JoinedAt, m.Metadata = r.timeIn(r.exported("joinedAt"), "joinedAt"), r.exported("metadata")
	m.FirmRole, m.RoleLevel, m.ExternalID = r.exported("firm_role"), r.exported("role_level"), r.text(fieldExternalID)
	r.exported("role_permissions")
	r.decode("role_permissions", "rolepermissions", &m.RolePermissions)
	m.Firm.Metadata, m.Firm.Policy = r.exported("firm_metadata"), r.exported("firm_policy")
}
