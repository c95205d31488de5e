package importer

import (
	"cmp"
	"errors"

	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// firmPlan holds the firms that an import has met, each under one pointer. If one is deleted
// meanwhile, the database refuses its members and the import stops.
type firmPlan struct {
	byID map[store.ID]*firmdb.Firm
	// byCode goes by the spelling that was asked for, and made by the code's key.
	byCode, made map[string]*firmdb.Firm
	unstored     []*firmdb.Firm
	// Up to this id, a firm may have been lost in a restore.
	uncertainUpTo store.ID
}

func newFirmPlan() firmPlan {
	return firmPlan{byID: map[store.ID]*firmdb.Firm{}, byCode: map[string]*firmdb.Firm{}, made: map[string]*firmdb.Firm{}}
}

func (p *firmPlan) isNew(firm *firmdb.Firm) bool { return p.made[normalize.Key(firm.Code)] == firm }

// withID returns nil if no firm has the id.
func (p *firmPlan) withID(db store.Reader, id store.ID) (*firmdb.Firm, error) {
	if firm := p.byID[id]; firm != nil {
		return firm, nil
	}
	firm, err := firmdb.ByID(db, store.Everything, id)
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	}
	p.byID[id] = firm
	return firm, err
}

// withCode returns the firm whose code collides with this one, or nil.
func (p *firmPlan) withCode(db store.Reader, code string) (*firmdb.Firm, error) {
	if firm := cmp.Or(p.byCode[code], p.made[normalize.Key(code)]); firm != nil {
		return firm, nil
	}
	firm, err := firmdb.ByCode(db, code)
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	firm = cmp.Or(p.byID[firm.ID], firm)
	p.byID[firm.ID], p.byCode[code] = firm, firm
	return firm, nil
}

// draftFirm holds a description to the rules for firms.
func draftFirm(described source.Firm) (*firmdb.Firm, error) {
	name, status := cmp.Or(described.Name, described.Code), described.Status
	if described.Approved() {
		status = firmdb.Approved
	}
	firm := &firmdb.Firm{ID: store.ID(described.ID)}
	fields := firms.Fields{Name: &name, Code: &described.Code, Description: &described.Description, Status: &status, Metadata: rawJSON(described.Metadata)}
	policy, err := parsePolicy(described.Policy)
	if err != nil {
		return nil, err
	}
	if err := fields.Apply(firm); err != nil {
		return nil, fault.Input("the firm's %v", err)
	}
	firm.Policy = policy
	return firm, nil
}

// add plans to make a firm, under its own id if that was never another's.
func (p *firmPlan) add(db store.Reader, firm *firmdb.Firm, warn func(string, ...any)) error {
	if firm.ID != 0 {
		switch other, err := p.withID(db, firm.ID); {
		case err != nil:
			return err
		case other != nil || firm.ID <= p.uncertainUpTo:
			warn("firm id %d is not free, so the firm %q gets a new one", firm.ID, firm.Code)
			firm.ID = 0
		default:
			p.byID[firm.ID] = firm
		}
	}
	p.made[normalize.Key(firm.Code)] = firm
	p.unstored = append(p.unstored, firm)
	return nil
}
