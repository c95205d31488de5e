package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/account"
	"github.com/keyturn/keyturn/internal/audit"
	"github.com/keyturn/keyturn/internal/fault"
	"github.com/keyturn/keyturn/internal/ident"
	"github.com/keyturn/keyturn/internal/importer/source"
	"github.com/keyturn/keyturn/internal/store"
)

// firmPlan holds the firms that an import has met. Firms are never deleted, so it cannot go stale.
type firmPlan struct {
	byCode   map[string]*store.Firm
	byID     map[store.ID]*store.Firm
	unstored []*store.Firm
}

func newFirmPlan() firmPlan {
	return firmPlan{byCode: map[string]*store.Firm{}, byID: map[store.ID]*store.Firm{}}
}

// importFirmTable takes a database's firms first, so that those without users come too.
func (r *run) importFirmTable(ctx context.Context) error {
	for firms := range slices.Chunk(r.survey.file.Firms, batchSize) {
		var results []Result
		err := r.step(ctx, func(db store.Reader) error {
			for _, described := range firms {
				c := candidate{Result: Result{Name: fmt.Sprintf("firm %d", described.ID)}}
				if _, err := r.firms.withCode(db, described, c.warn); fault.IsKind(err, fault.Invalid) {
					c.fail("%v", err)
				} else if err != nil {
					return err
				}
				results = append(results, c.Result)
			}
			return nil
		}, r.storeFirms)
		if err != nil {
			return err
		}
		for _, result := range results {
			if result.Outcome == Failed {
				r.summary.FirmsFailed++
			}
			r.Report(result)
		}
	}
	return nil
}

// firmOf returns nil for the default firm, and a fault.Invalid for a fault of the row.
func (r *run) firmOf(db store.Reader, c *candidate) (*store.Firm, error) {
	switch described := c.row.Firm; {
	case described.Code != "":
		return r.firms.withCode(db, described, c.warn)
	case described.ID != 0:
		firm, err := r.firms.withID(db, store.ID(described.ID))
		if err != nil {
			return nil, err
		}
		// Another system's id would put the user among strangers.
		if firm == nil || described.Name != "" && ident.Key(described.Name) != ident.Key(firm.Name) {
			return nil, fault.Input("firm_id %d names no firm here, or one of another name; give firm_code to have the firm made", described.ID)
		}
		return firm, checkStatus(firm, described)
	case described.Name != "":
		return nil, fault.Input("firm_name needs a firm_code")
	case r.Firm != "":
		return r.firms.withCode(db, source.Firm{Code: r.Firm, Status: described.Status}, c.warn)
	case !described.Approved():
		return nil, fault.Input("a firm_status other than approved needs a firm_code")
	}
	return nil, nil
}

// checkStatus refuses a firm that would let in users whom the file keeps out.
func checkStatus(firm *store.Firm, described source.Firm) error {
	if firm.Status != store.Approved || described.Approved() {
		return nil
	}
	status, err := account.ParseFirmStatus(described.Status)
	if err != nil {
		return fault.Input("the firm's %v", err)
	}
	return fault.Input("the firm %q is %s in the file but approved here, which would let its users in", firm.Code, status)
}

func (p *firmPlan) withID(db store.Reader, id store.ID) (*store.Firm, error) {
	if firm := p.byID[id]; firm != nil {
		return firm, nil
	}
	firm, err := db.Firm(store.Everything, id)
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	}
	p.byID[id] = firm
	return firm, err
}

// withCode finds the firm with the described code, or plans to make it.
func (p *firmPlan) withCode(db store.Reader, described source.Firm, warn func(string, ...any)) (*store.Firm, error) {
	name, status := cmp.Or(described.Name, described.Code), described.Status
	if described.Approved() {
		status = store.Approved
	}
	wanted := &store.Firm{ID: store.ID(described.ID)}
	fields := account.FirmFields{Name: &name, Code: &described.Code, Description: &described.Description, Status: &status}
	if err := fields.Apply(wanted); err != nil {
		return nil, fault.Input("the firm's %v", err)
	}
	key := ident.Key(wanted.Code)
	firm := p.byCode[key]
	if firm == nil {
		var err error
		switch firm, err = db.FirmByCode(key); {
		case errors.Is(err, store.ErrNotFound):
			return wanted, p.add(db, wanted, warn)
		case err != nil:
			return nil, err
		case described.Name != "" && ident.Key(wanted.Name) != ident.Key(firm.Name):
			warn("the code %q is that of firm %d here, %q, which its users join", wanted.Code, firm.ID, firm.Name)
		case wanted.ID != 0 && wanted.ID != firm.ID:
			warn("the firm %q has id %d here", firm.Code, firm.ID)
		}
		p.byCode[key] = firm
	}
	return firm, checkStatus(firm, described)
}

func (p *firmPlan) add(db store.Reader, firm *store.Firm, warn func(string, ...any)) error {
	if firm.ID != 0 {
		switch other, err := p.withID(db, firm.ID); {
		case err != nil:
			return err
		case other != nil:
			warn("firm id %d is not free, so the firm %q gets a new one", firm.ID, firm.Code)
			firm.ID = 0
		default:
			p.byID[firm.ID] = firm
		}
	}
	p.byCode[ident.Key(firm.Code)] = firm
	p.unstored = append(p.unstored, firm)
	return nil
}

func (r *run) storeFirms(tx *store.Tx) error {
	if err := tx.ImportFirms(r.firms.unstored, r.survey.lastFirmID); err != nil {
		return err
	}
	for _, firm := range r.firms.unstored {
		details := audit.Details{"code": firm.Code, "status": firm.Status, "source": r.survey.Format}
		if err := r.audit.Record(tx, audit.Event{Action: audit.FirmCreate, By: access.Operator, FirmID: firm.ID, Details: details}); err != nil {
			return err
		}
	}
	return nil
}
