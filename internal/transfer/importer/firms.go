package importer

import (
	"context"
	"fmt"
	"slices"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/restoredb"
	"github.com/keyturn/keyturn/internal/store/sequencedb"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// learnFirms notes how the firms stand before the import adds to them.
func (r *run) learnFirms(db store.Reader) (err error) {
	if r.lastFirmBefore, err = sequencedb.Last(db, sequencedb.Firms); err != nil {
		return err
	}
	if r.firms.uncertainUpTo, err = restoredb.SkippedUpTo(db, sequencedb.Firms); err != nil {
		return err
	}
	if r.Firm != "" {
		r.home, err = r.firms.withCode(db, r.Firm)
	}
	return err
}

// importFirmTable takes a database's firms first, so that those without users come too.
func (r *run) importFirmTable(ctx context.Context) error {
	if r.OnlyFirm {
		return nil
	}
	for batch := range slices.Chunk(r.survey.file.Firms, batchSize) {
		var results []Result
		err := r.step(ctx, func(db store.Reader) error {
			for _, described := range batch {
				c := candidate{Result: Result{Name: fmt.Sprintf("firm %d", described.ID)}}
				if err := c.failOn(r.takeListedFirm(db, &c, described)); err != nil {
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

func (r *run) takeListedFirm(db store.Reader, c *candidate, described source.Firm) error {
	if _, err := draftFirm(described); err != nil {
		return err
	}
	p, err := r.matchFirm(db, described)
	if err != nil {
		return err
	}
	return r.join(db, c, p)
}

// checkReach keeps a file that is imported into one firm from gaining authority over any other.
func (r *run) checkReach(c *candidate, p firmMatch) error {
	level := access.RoleOf(r.cfg.Roles, c.user).Level
	atHome := p.firm == r.home && r.home != nil || r.home == nil && p.described.Code == r.Firm
	switch {
	case r.Firm == "":
	case level == role.SuperAdmin:
		return fault.Input("the role %s reaches every firm, so --firm does not import it", access.RoleOf(r.cfg.Roles, c.user).Name)
	case atHome:
	case r.OnlyFirm:
		return fault.Input("names a firm other than %q, which --only-firm forbids", r.Firm)
	case level > role.User && p.firm != nil && !r.firms.isNew(p.firm):
		return fault.Input("would have authority in the firm %q, outside --firm %q; if that is meant, import the row without --firm", p.firm.Code, r.Firm)
	default:
		c.warn("joins the firm that the row names, not --firm %q; --only-firm refuses such rows", r.Firm)
	}
	return nil
}

// join gives the candidate its firm, and plans to make that if needed. The default firm stays nil.
func (r *run) join(db store.Reader, c *candidate, p firmMatch) (err error) {
	switch {
	case p.firm != nil:
		if c.firm = p.firm; p.doubt != "" {
			c.warn("the file's firm %q is taken to be firm %d here, %q (%s)", p.doubt, p.firm.ID, p.firm.Name, p.firm.Code)
		}
		return checkStatus(p.firm, p.described)
	case p.described.Code == "":
		return r.checkDefaultFirm(p.described)
	}
	if c.firm, err = draftFirm(p.described); err != nil {
		return err
	}
	if c.firm.Code != firms.DefaultCode && normalize.Key(c.firm.Code) == firms.DefaultCode {
		c.warn("the firm %q becomes the default firm, which later users without a firm join", c.firm.Code)
	}
	r.holders[c.firm] = p.described
	return r.firms.add(db, c.firm, c.warn)
}

func (r *run) checkDefaultFirm(described source.Firm) error {
	if !described.Approved() {
		return fault.Input("a firm_status other than approved needs a firm_code")
	}
	if code := r.survey.likeDefault; code != "" {
		return fault.Input("names no firm, and the default firm's code collides with the file's firm %q; give a firm_code or --firm", code)
	}
	return nil
}

// checkStatus refuses a firm that would let in users whom the file keeps out.
func checkStatus(firm *firmdb.Firm, described source.Firm) error {
	if described.Approved() {
		return nil
	}
	status, err := firms.ParseStatus(described.Status)
	if err != nil {
		return fault.Input("the firm's %v", err)
	}
	if firm.Status != firmdb.Approved {
		return nil
	}
	return fault.Input("the firm %q is %s in the file but approved here, which would let its users in", firm.Code, status)
}

func (r *run) storeFirms(tx *store.Tx) error {
	ids := make([]*store.ID, len(r.firms.unstored))
	for i, firm := range r.firms.unstored {
		ids[i] = &firm.ID
	}
	if err := sequencedb.Reserve(tx, sequencedb.Firms, r.survey.lastFirmID, ids...); err != nil {
		return err
	}
	for _, firm := range r.firms.unstored {
		if err := r.tenants.Add(tx, access.Operator, firm, audit.Details{"name": firm.Name, "source": r.survey.Format}); err != nil {
			return err
		}
	}
	return nil
}
