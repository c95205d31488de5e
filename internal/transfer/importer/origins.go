package importer

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"fmt"

	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
	"github.com/keyturn/keyturn/internal/store/firmdb"
)

// A fingerprint holds a short digest of each thing by which a row says who it is. It goes into the
// user's audit entry, so that the row is known again however the account has changed. The password's
// part is of the salted hash, and so is of no use for guessing. Stored entries depend on this form.
type fingerprint [4][6]byte

const (
	loginPart = iota
	firmPart
	namePart
	passwordPart
)

func (r *run) fingerprintOf(c *candidate) (f fingerprint) {
	firm := cmp.Or(c.row.Firm.Code, c.row.Firm.SourceID, r.Firm)
	for part, text := range [...]string{
		loginPart: cmp.Or(c.user.Email, c.user.Username), firmPart: firm, namePart: c.user.Fullname, passwordPart: c.user.PasswordHash,
	} {
		digest := digestOf(text)
		f[part] = [6]byte(digest[:])
	}
	return f
}

func (f fingerprint) String() string { return fmt.Sprintf("%x%x%x%x", f[0], f[1], f[2], f[3]) }

func parseFingerprint(text string) (f fingerprint) {
	raw, err := hex.DecodeString(text)
	if err == nil && len(raw) == len(f)*len(f[0]) {
		for part := range f {
			raw = raw[copy(f[part][:], raw):]
		}
	}
	return f
}

// An origin is how an earlier import added a user.
type origin struct {
	user, firm         store.ID
	username, sourceID nameDigest
	// row is zero if the first release wrote the entry.
	row fingerprint
}

// origins is what the audit log remembers of earlier imports.
type origins struct {
	byUser     map[store.ID]*origin
	byUsername map[nameDigest][]*origin
	// partial says that retention has removed entries, so a user without an origin may have had one.
	partial bool
}

func readOrigins(db store.Reader) (origins, error) {
	anchor, err := auditdb.ReadAnchor(db)
	o := origins{map[store.ID]*origin{}, map[nameDigest][]*origin{}, anchor.EntryID != 0}
	if err != nil {
		return o, err
	}
	return o, auditdb.EachWithAction(db, audit.UserImport, 0, func(entry *auditdb.Entry) {
		var details struct{ Username, SourceID, Fingerprint string }
		if json.Unmarshal([]byte(entry.Details), &details) == nil {
			found := &origin{entry.UserID, entry.FirmID, digestOf(details.Username), digestOf(details.SourceID), parseFingerprint(details.Fingerprint)}
			o.byUser[found.user] = found
			o.byUsername[found.username] = append(o.byUsername[found.username], found)
		}
	})
}

func (c *candidate) sourceID() string {
	return normalize.Printable(c.row.SourceID, normalize.MaxLength)
}

// mayBe reports whether the entry is the first release's, and could be of this row for all that it tells.
func (o *origin) mayBe(c *candidate, firm *firmdb.Firm) bool {
	return o != nil && o.row == fingerprint{} && o.username == digestOf(c.user.Username) &&
		o.sourceID == digestOf(c.sourceID()) && (firm == nil || firm.ID == o.firm)
}
