package source

import (
	"cmp"
	"strconv"

	"github.com/keyturn/keyturn/internal/platform/normalize"
)

// Firm is a firm as the file describes it. A list may give the id or the name alone.
type Firm struct {
	ID                              int64
	Code, Name, Description, Status string
	// SourceID is the id as the file has it, which need not be a number.
	SourceID string
	// Foreign says that the id cannot be one of Keyturn's own.
	Foreign bool
	// Metadata and Policy are JSON, and come only from Keyturn's own export.
	Metadata, Policy string
}

func (f *Firm) setID(text string) {
	if f.ID, _ = parseID(text); f.ID != 0 {
		text = strconv.FormatInt(f.ID, 10)
	}
	f.SourceID, f.Foreign = text, f.Foreign || f.ID == 0 && text != ""
}

// IsNamed reports whether the description says which firm it is of.
func (f Firm) IsNamed() bool { return f.Code != "" || f.SourceID != "" || f.Name != "" }

// Approved reports whether the file lets the firm's users in, which it does by giving no status.
func (f Firm) Approved() bool {
	status := normalize.Key(f.Status)
	return status == "" || status == "approved" || status == active
}

// firmTable is a database's table of firms.
type firmTable struct {
	byID, byCode map[string]Firm
	// repeated holds the ids that several firms have.
	repeated map[string]bool
	// warned says that a note tells of the first row with a warning.
	warned bool
}

func newFirmTable() *firmTable {
	return &firmTable{byID: map[string]Firm{}, byCode: map[string]Firm{}, repeated: map[string]bool{}}
}

func (t *firmTable) add(f Firm) {
	if f.SourceID != "" {
		if _, twice := t.byID[f.SourceID]; twice {
			t.repeated[f.SourceID] = true
		}
		t.byID[f.SourceID] = f
	}
	// Of two firms with one code, the closed one counts.
	if code := normalize.Key(f.Code); code != "" && t.byCode[code].Approved() {
		t.byCode[code] = f
	}
}

// listedFirm reads a row of the table of firms.
func (r *row) listedFirm() Firm {
	f := Firm{
		Code: r.read(fieldFirmCode.name, "code", "slug", "alias"), Name: r.read(fieldFirmName.name, "name"),
		Description: r.read(fieldFirmDescription.name, "description"), Status: r.read(fieldFirmStatus.name, "status"), Foreign: true,
	}
	f.Code, f.Name = cmp.Or(r.text(fieldFirmCode), f.Code), onOneLine(cmp.Or(r.text(fieldFirmName), f.Name))
	if f.setID(r.read(fieldFirmID.name, "id", "pk")); f.Status == "" && r.has(fieldStatus) {
		f.Status = "pending"
	}
	if gone := r.is(fieldDeleted, true); r.barredAs() != "" || gone || r.err != nil {
		f.Status = "suspended"
	}
	return f
}

func (r *row) firm() Firm {
	f := Firm{Code: r.text(fieldFirmCode), Name: onOneLine(r.text(fieldFirmName)), Description: r.text(fieldFirmDescription), Status: r.text(fieldFirmStatus)}
	if c := r.best(fieldFirmID); c != nil {
		f.Foreign = c.key != "firmid" || c.rule != nil || r.file.records.List == nil
		f.setID(r.text(fieldFirmID))
	}
	firms := r.file.firms
	if firms == nil {
		return f
	}
	listed, found := firms.byID[f.SourceID]
	descriptions := []Firm{f, listed, firms.byCode[normalize.Key(f.Code)]}
	if f.Code == "" && f.SourceID != "" {
		// The id means nothing outside its own database.
		switch {
		case !found:
			r.fail("firm %.40s is not in the firms table", f.SourceID)
		case firms.repeated[f.SourceID]:
			r.fail("the firms table has more than one firm %.40s", f.SourceID)
		}
		f = listed
	} else if listed.Code != "" && !firms.repeated[f.SourceID] {
		if normalize.Key(f.Code) != normalize.Key(listed.Code) {
			r.fail("firm_code is %q, but the firms table gives firm %.40s the code %q", f.Code, f.SourceID, listed.Code)
		}
		f.Code, f.Name = listed.Code, listed.Name
	}
	// Where the row and the table disagree, the status that keeps the user out holds.
	for _, other := range descriptions {
		if f.Approved() && !other.Approved() {
			f.Status = other.Status
		}
	}
	return f
}
