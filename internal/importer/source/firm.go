package source

import (
	"strings"

	"github.com/keyturn/keyturn/internal/ident"
)

// Firm is a firm as the file describes it. A list may give the id alone.
type Firm struct {
	ID                              int64
	Code, Name, Description, Status string
}

// Approved reports whether the file lets the firm's users in, which it does by giving no status.
func (f Firm) Approved() bool {
	status := ident.Key(f.Status)
	return status == "" || status == "approved" || status == "active"
}

// firmTable is a database's table of firms.
type firmTable struct {
	byID   map[int64]Firm
	byCode map[string]Firm
}

func (t *firmTable) add(f Firm) {
	if f.ID != 0 {
		t.byID[f.ID] = f
	}
	// Of two firms with one code, the closed one counts.
	if code := ident.Key(f.Code); code != "" && t.byCode[code].Approved() {
		t.byCode[code] = f
	}
}

func (r *row) firm() Firm {
	f := Firm{Code: r.value(colFirmCode), Name: r.text(colFirmName), Description: r.text(colFirmDescription), Status: r.value(colFirmStatus)}
	id := r.value(colFirmID)
	var ok bool
	if f.ID, ok = parseID(id); !ok && id != "" && f.Code == "" {
		r.fail("firm_id must be a positive whole number")
	}
	if r.firms == nil {
		return f
	}
	listed, found := r.firms.byID[f.ID]
	descriptions := []Firm{f, listed, r.firms.byCode[ident.Key(f.Code)]}
	if f.Code == "" && id != "" {
		// The id means nothing outside its own database.
		if !found {
			r.fail("firm %d is not in the firms table", f.ID)
		} else if strings.TrimSpace(listed.Code) == "" {
			r.fail("firm %d has no code", f.ID)
		}
		f = listed
	}
	// Where the row and the table disagree, the status that keeps the user out holds.
	for _, other := range descriptions {
		if f.Approved() && !other.Approved() {
			f.Status = other.Status
		}
	}
	return f
}
