package importer

import (
	"cmp"
	"encoding/json"

	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// A firmMatch is the firm that a row means. The zero one is the default firm.
type firmMatch struct {
	described source.Firm
	// firm is nil if there is none yet.
	firm *firmdb.Firm
	// doubt is worth a warning, if the row then joins the firm.
	doubt string
}

// isMissing reports whether the row names a firm that must be made.
func (p firmMatch) isMissing() bool { return p.firm == nil && p.described.Code != "" }

// matchFirm finds the firm that a description means, and makes none. A fault.Invalid is a fault of the row.
func (r *run) matchFirm(db store.Reader, described source.Firm) (p firmMatch, err error) {
	if r.isUpload() {
		return r.matchOwnFirm(described)
	}
	if !described.IsNamed() {
		if described.Code = r.Firm; r.Firm == "" || r.home != nil {
			return firmMatch{described: described, firm: r.home}, nil
		}
	}
	if p.described, err = r.survey.firms.complete(described); err != nil {
		return p, err
	}
	if p.described.Code == "" {
		if p.firm, err = r.firmWithOwnID(db, p.described); p.firm != nil || err != nil {
			return p, err
		}
		if p.described.Code, err = r.codeFor(db, p.described); err != nil {
			return p, err
		}
	}
	if p.firm, err = r.firms.withCode(db, p.described.Code); err != nil {
		return p, err
	}
	if p.firm == nil {
		return p, r.checkNotHomeCode(p.described)
	}
	return p, r.checkSameFirm(db, &p)
}

// firmWithOwnID is for an id that the file gives no code. It returns nil for one that is not Keyturn's.
func (r *run) firmWithOwnID(db store.Reader, described source.Firm) (*firmdb.Firm, error) {
	if described.Foreign || described.ID == 0 || r.lastFirmBefore == 0 {
		return nil, nil
	}
	firm, err := r.firms.withID(db, store.ID(described.ID))
	switch here := firm != nil && !r.firms.isNew(firm); {
	case err != nil:
		return nil, err
	case here && (described.Name == "" || sameButForCase(described.Name, firm.Name)):
		return firm, nil
	case described.Name == "":
		// Its neighbours in the file may be another system's ids too, and would put their users among strangers.
		return nil, fault.Input("firm_id %d names no firm here; give firm_code or firm_name, or say with --map firm_id=firm_id that the ids are another system's", described.ID)
	}
	return nil, nil
}

// checkNotHomeCode keeps the code of --firm for the firm that is spelt so.
func (r *run) checkNotHomeCode(described source.Firm) error {
	if described.Code != r.Firm && normalize.Key(described.Code) == normalize.Key(r.Firm) {
		return fault.Input("the code %q collides with --firm %q; spell them alike, or give the firm another code", described.Code, r.Firm)
	}
	return nil
}

// checkSameFirm lets only one of the file's firms stand for a firm here, and only one that fits it.
func (r *run) checkSameFirm(db store.Reader, p *firmMatch) error {
	holder, held := r.holders[p.firm]
	if held && !oneFirm(holder, p.described) {
		return fault.Input("the code %q collides with %q, the code of another firm in the file; give each a code of its own", p.described.Code, holder.Code)
	}
	if !held || holder.Name == "" && p.described.Name != "" {
		if err := r.checkFits(db, p); err != nil {
			return err
		}
	}
	r.holders[p.firm] = filledFrom(p.described, holder)
	return nil
}

func (r *run) checkFits(db store.Reader, p *firmMatch) (err error) {
	described, firm := p.described, p.firm
	sameCode, otherID := described.Code == firm.Code, described.ID != 0 && store.ID(described.ID) != firm.ID
	fits := false
	switch {
	case described.Name == "":
		fits = sameCode || sameButForCase(described.Code, firm.Code) && !otherID && !r.survey.firms.letsIn(firm.Code)
	case described.Name == firm.Name, sameCode && sameButForCase(described.Name, firm.Name):
		fits = true
	case sameCode && firm == r.home && firm.Name == firm.Code: // --firm made it, and knew no name
		fits = true
	case sameCode:
		if fits, err = wasOnceCalled(db, firm, described.Name); err != nil {
			return err
		}
	}
	if !fits {
		return fault.Input("the code %q collides with that of the firm %q (%s) here; to join it, give exactly that name and code, or else choose another code",
			described.Code, firm.Name, firm.Code)
	}
	if !sameCode || otherID || cmp.Or(described.Name, firm.Name) != firm.Name {
		p.doubt = described.Code
	}
	return nil
}

// wasOnceCalled asks the audit log whether the firm has been renamed from this name.
func wasOnceCalled(db store.Reader, firm *firmdb.Firm, name string) (found bool, err error) {
	var importedUnnamed, edited bool
	for _, action := range []string{audit.FirmCreate, audit.FirmUpdate, audit.FirmStatusChange} {
		err := auditdb.EachWithAction(db, action, firm.ID, func(entry *auditdb.Entry) {
			var details struct{ Name, Source string }
			_ = json.Unmarshal([]byte(entry.Details), &details) // what cannot be read shows nothing
			found = found || sameButForCase(details.Name, name)
			importedUnnamed = importedUnnamed || details.Source != "" && details.Name == ""
			edited = edited || action == audit.FirmUpdate
		})
		if err != nil {
			return false, err
		}
	}
	// The first release did not note the name under which it imported a firm.
	return found || importedUnnamed && edited, nil
}
