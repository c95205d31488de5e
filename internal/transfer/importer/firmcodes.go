package importer

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

var notInCode = regexp.MustCompile(`[^\pL\pN\pM]+`)

func slug(text string) string {
	letters := []rune(notInCode.ReplaceAllString(strings.ToLower(text), "-"))
	return strings.Trim(string(letters[:min(len(letters), 48)]), "-")
}

// codeFor makes a code from a firm's name or id, the same one whenever the file is imported. It is not that of another
// firm in the file, nor that of a firm here which may be a stranger's.
func (r *run) codeFor(db store.Reader, described source.Firm) (string, error) {
	identity := codelessKey(described)
	if code := r.codes[identity]; code != "" {
		return code, nil
	}
	digest, base := digestOf(identity), slug(described.Name)
	if base == "" && described.ID == 0 {
		base = slug(described.SourceID)
	}
	choices := []string{base, slug(cmp.Or(base, "firm") + "-" + described.SourceID), fmt.Sprintf("%s-%x", cmp.Or(base, "firm"), digest[:4])}
	for _, code := range choices {
		key := normalize.Key(code)
		if code == "" || key == firms.DefaultCode || key == normalize.Key(r.Firm) || r.codeKeys[key] || r.survey.firms.keys[key] {
			continue
		}
		here, err := r.firms.withCode(db, code)
		free := here == nil
		if err == nil && !free {
			free, err = cameFrom(db, here, described)
		}
		if err != nil || free {
			r.codes[identity], r.codeKeys[key] = code, true
			return code, err
		}
	}
	return "", fault.Input("no free code was found for the firm %q; give it a firm_code", cmp.Or(described.Name, described.SourceID))
}

// cameFrom asks the audit log whether an import made the firm from such a description.
func cameFrom(db store.Reader, firm *firmdb.Firm, described source.Firm) (found bool, err error) {
	err = auditdb.EachWithAction(db, audit.FirmCreate, firm.ID, func(entry *auditdb.Entry) {
		var details struct{ Name, Source, SourceID string }
		_ = json.Unmarshal([]byte(entry.Details), &details) // what cannot be read shows nothing
		found = details.Source != "" && details.SourceID == described.SourceID && sameButForCase(details.Name, cmp.Or(described.Name, firm.Code))
	})
	return found, err
}
