package source

import (
	"strconv"

	"github.com/keyturn/keyturn/internal/platform/normalize"
)

// Firm is a firm as the file describes it. A list may give the id alone.
type Firm struct {
	ID                              int64
	Code, Name, Description, Status string
	// SourceID is the id as the file has it, which need not be a number.
	SourceID string
	// Metadata and Policy are JSON, and come only from Keyturn's own export.
	Metadata, Policy string
}

func (f *Firm) setID(text string) {
	if f.ID, _ = parseID(text); f.ID != 0 {
		text = strconv.FormatInt(f.ID, 10)
	}
	f.SourceID = text
}

// Approved reports whether the file lets the firm's users in, which it does by giving no status.
func (f Firm) Approved() bool {
	status := normalize.Key(f.Status)
	return status == "" || status == "approved" || status == "active"
}

// firmTable is a database's table of firms.
type firmTable struct {
	byID   map[int64]Firm
	byCode map[string]Firm
	// repeated holds the ids that several firms have.
	repeated map[int64]bool
}

func (t *firmTable) add(f Firm) {
	if f.ID != 0 {
		_, t.repeated[f.ID] = t.byID[f.ID]
		t.byID[f.ID] = f
	}
	// Of two firms with one code, the closed one counts.
	if code := normalize.Key(f.Code); code != "" && t.byCode[code].Approved() {
		t.byCode[code] = f
	}
}

func (r *row) firm() Firm {
	f := Firm{Code: r.value(colFirmCode), Name: r.text(colFirmName), Description: r.text(colFirmDescription), Status: r.value(colFirmStatus)}
	id := r.value(colFirmID)
	if f.setID(id); f.ID == 0 && id != "" && f.Code == "" {
		r.fail("firm_id must be a positive whole number")
	}
	if r.firms == nil {
		return f
	}
	listed, found := r.firms.byID[f.ID]
	descriptions := []Firm{f, listed, r.firms.byCode[normalize.Key(f.Code)]}
	if f.Code == "" && id != "" {
		// The id means nothing outside its own database.
		switch {
		case !found:
			r.fail("firm %d is not in the firms table", f.ID)
		case r.firms.repeated[f.ID]:
			r.fail("the firms table has more than one firm %d", f.ID)
		case listed.Code == "":
			r.fail("firm %d has no code", f.ID)
		}
		f = listed
	} else if listed.Code != "" && !r.firms.repeated[f.ID] {
		if normalize.Key(f.Code) != normalize.Key(listed.Code) {
			r.fail("firm_code is %q, but the firms table gives firm %d the code %q", f.Code, f.ID, listed.Code)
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
