package importer

import (
	"cmp"
	"context"
	"slices"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/events/audit"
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
	if r.isUpload() {
		r.home, err = r.FirmForUpload(db, r.by, r.by.Focus)
	} else if r.Firm != "" {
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
				c := candidate{Result: Result{Name: "firm " + normalize.Printable(cmp.Or(described.SourceID, described.Code, described.Name), 80)}}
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
	if !described.IsNamed() {
		return fault.Input("the firm has no id, code or name")
	}
	p, err := r.matchFirm(db, described)
	if err != nil {
		return err
	}
	if _, err := draftFirm(p.described); err != nil {
		return err
	}
	firm, err := r.firmToJoin(c, p)
	if err != nil {
		return err
	}
	return r.planFirm(db, c, p, firm)
}

// firmToJoin returns the firm that a match means, or the draft of one, which planFirm then has made.
// It is nil for a default firm that is not there yet.
func (r *run) firmToJoin(c *candidate, p firmMatch) (*firmdb.Firm, error) {
	firm := p.firm
	switch {
	case firm != nil:
		if p.doubt != "" {
			c.warn("the file's firm %q is taken to be firm %d here, %q (%s)", p.doubt, firm.ID, firm.Name, firm.Code)
		}
		if err := checkStatus(firm, p.described); err != nil {
			return nil, err
		}
	case p.described.Code == "":
		if err := r.checkDefaultFirm(p.described); err != nil {
			return nil, err
		}
		return cmp.Or(r.defaultFirm, r.firms.made[firms.DefaultCode]), nil
	default:
		// Applications may bill by a firm's metadata, so only a super admin, or a trusted file, writes it.
		if r.Firm != "" && p.described.Metadata != "" {
			c.warn("the metadata of the firm %q was left out, since --firm does not import it", p.described.Code)
			p.described.Metadata = ""
		}
		return draftFirm(p.described)
	}
	if !holdsMetadata(firm, p.described) {
		c.warn("the firm %q has other metadata here, which was left unchanged", firm.Code)
	}
	return firm, r.checkPolicy(firm, p.described)
}

func holdsMetadata(firm *firmdb.Firm, described source.Firm) bool {
	metadata := firm.Metadata
	return metadata.Replace("firm_metadata", rawJSON(described.Metadata)) == nil && metadata == firm.Metadata
}

// planFirm plans to make the firm from firmToJoin, if that is a draft.
func (r *run) planFirm(db store.Reader, c *candidate, p firmMatch, firm *firmdb.Firm) error {
	if !p.isMissing() {
		return nil
	}
	if r.codeKeys[normalize.Key(firm.Code)] {
		r.note("the firm %q has no code in the file, and gets %q", firm.Name, firm.Code)
	}
	if firm.Code != firms.DefaultCode && normalize.Key(firm.Code) == firms.DefaultCode {
		c.warn("the firm %q becomes the default firm, which later users without a firm join", firm.Code)
	}
	r.holders[firm] = p.described
	return r.firms.add(db, firm, c.warn)
}

func (r *run) checkDefaultFirm(described source.Firm) error {
	if !described.Approved() {
		return fault.Input("a firm_status other than approved needs a firm_code")
	}
	if described.Policy != "" || described.Metadata != "" {
		return fault.Input("firm_policy and firm_metadata need a firm_code")
	}
	if r.survey.hasFirms {
		return fault.Input("names no firm, in a file that has firms; give it one, or say with --firm CODE which firm such rows join")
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
	if err := r.firmIDs.reserve(tx, ids); err != nil {
		return err
	}
	for _, firm := range r.firms.unstored {
		details := audit.Details{"name": firm.Name, "source": r.survey.Format}
		if id := r.holders[firm].SourceID; id != "" {
			details["sourceId"] = normalize.Printable(id, normalize.MaxLength)
		}
		if firm.Policy != (firmdb.Policy{}) {
			details["policy"] = firm.Policy
		}
		if err := r.tenants.Add(tx, access.Operator, firm, details); err != nil {
			return err
		}
	}
	return nil
}
