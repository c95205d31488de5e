package importer

import (
	"cmp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// firmIndex is what a whole file says of its firms, so that a row which gives only a code or an id
// means the same firm wherever in the file it stands. Codes are as the file spells them.
type firmIndex struct {
	byCode, byID map[string]*mentions
	// byName has the firms that have a code or an id, and codeless the others by codelessKey.
	byName, codeless map[string]*mentions
	// keys are those of the codes.
	keys map[string]bool
}

// codelessKey tells apart the firms that have no code.
func codelessKey(f source.Firm) string {
	if f.SourceID != "" {
		return "id " + f.SourceID
	}
	return "name " + strings.ToLower(f.Name)
}

// mentions gathers the descriptions that share a code, or an id.
type mentions struct {
	source.Firm
	// several says that they are not all of one firm.
	several  bool
	approved bool
}

func newFirmIndex() firmIndex {
	return firmIndex{map[string]*mentions{}, map[string]*mentions{}, map[string]*mentions{}, map[string]*mentions{}, map[string]bool{}}
}

func (x firmIndex) add(f source.Firm) {
	if f.Name != "" && (f.Code != "" || f.SourceID != "") {
		mention(x.byName, strings.ToLower(f.Name), f)
	}
	if f.Code == "" {
		mention(x.codeless, codelessKey(f), f)
		return
	}
	x.keys[normalize.Key(f.Code)] = true
	mention(x.byCode, f.Code, f)
	if f.SourceID != "" {
		mention(x.byID, f.SourceID, f)
	}
}

// size is about how many firms there are: the rows of one may name it by code or without.
func (x firmIndex) size() int { return max(len(x.byCode), len(x.codeless), len(x.byID), len(x.byName)) }

func mention(index map[string]*mentions, key string, f source.Firm) {
	m := index[key]
	if m == nil {
		m = &mentions{Firm: f}
		index[key] = m
	}
	m.several = m.several || !oneFirm(m.Firm, f)
	m.approved = m.approved || f.Approved()
	m.Firm = filledFrom(m.Firm, f)
}

// complete adds to a row's description what the rest of the file says of that firm.
func (x firmIndex) complete(f source.Firm) (source.Firm, error) {
	if m := x.byName[strings.ToLower(f.Name)]; m != nil && f.Code == "" && f.SourceID == "" {
		if m.several {
			return f, fault.Input("the file has more than one firm named %q; add a firm_code", f.Name)
		}
		f.Code, f.SourceID, f.ID, f.Foreign = m.Code, m.SourceID, m.ID, m.Foreign
		if f.Approved() {
			f.Status = m.Status
		}
	}
	if m := x.byID[f.SourceID]; m != nil && f.Code == "" {
		if f.Code = m.Code; m.several || !oneFirm(m.Firm, f) {
			return f, fault.Input("the file gives firm_id %.40s to more than one firm; add a firm_code", f.SourceID)
		}
		if f.Approved() {
			f.Status = m.Status
		}
		f = filledFrom(f, m.Firm)
	}
	if m := x.codeless[codelessKey(f)]; m != nil && f.Code == "" {
		if m.several {
			return f, fault.Input("the file gives firm_id %.40s to more than one firm; add a firm_code", f.SourceID)
		}
		f = filledFrom(f, m.Firm)
	}
	switch m := x.byCode[f.Code]; {
	case m == nil:
	case !m.several:
		f = filledFrom(f, m.Firm)
	case f.Name == "" && f.SourceID == "":
		return f, fault.Input("the file gives the code %q to more than one firm; give each a code of its own", f.Code)
	}
	return f, nil
}

// letsIn reports whether the file has an approved firm whose code is spelt exactly so.
func (x firmIndex) letsIn(code string) bool { return x.byCode[code] != nil && x.byCode[code].approved }

func filledFrom(f, other source.Firm) source.Firm {
	f.ID, f.SourceID = cmp.Or(f.ID, other.ID), cmp.Or(f.SourceID, other.SourceID)
	f.Name, f.Description = cmp.Or(f.Name, other.Name), cmp.Or(f.Description, other.Description)
	f.Metadata, f.Policy = cmp.Or(f.Metadata, other.Metadata), cmp.Or(f.Policy, other.Policy)
	return f
}

// oneFirm reports whether two descriptions from one file are of the same firm. Codes that are spelt
// differently need an id or a name to show it: that they collide shows nothing.
func oneFirm(a, b source.Firm) bool {
	ids, names := a.SourceID != "" && b.SourceID != "", a.Name != "" && b.Name != ""
	if ids && a.SourceID != b.SourceID || names && !sameButForCase(a.Name, b.Name) {
		return false
	}
	return a.Code == b.Code || (ids || names && a.Name == b.Name) && sameButForCase(a.Code, b.Code)
}

// sameButForCase is far narrower than a collision: it tells ß from ss, and İ from i.
func sameButForCase(a, b string) bool {
	return strings.EqualFold(norm.NFC.String(a), norm.NFC.String(b))
}
