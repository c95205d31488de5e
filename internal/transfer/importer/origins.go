package importer

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"

	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/transfer/importer/scratch"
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
	firm := cmp.Or(c.row.Firm.Code, c.row.Firm.SourceID, c.row.Firm.Name, r.Firm)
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

// A nameDigest stands in for a name.
type nameDigest [12]byte

func digestOf(key string) nameDigest {
	sum := sha256.Sum256([]byte(key))
	return nameDigest(sum[:])
}

// An origin is how an earlier import added a user.
type origin struct {
	User, Firm         store.ID
	Username, SourceID nameDigest
	// Row is zero if the first release wrote the entry.
	Row fingerprint
}

// origins is what the audit log remembers of earlier imports.
type origins struct {
	shelf scratch.Shelf
	// partial says that retention has removed entries, so a user without an origin may have had one.
	partial bool
	// err is the shelf's first, which ends the batch.
	err error
}

// read takes those of one firm or, for zero, of all.
func (o *origins) read(db store.Reader, firm store.ID) error {
	anchor, err := auditdb.ReadAnchor(db)
	if o.partial = anchor.EntryID != 0; err != nil {
		return err
	}
	err = auditdb.EachWithAction(db, audit.UserImport, firm, func(entry *auditdb.Entry) {
		var details struct{ Username, SourceID, Fingerprint string }
		if o.err == nil && json.Unmarshal([]byte(entry.Details), &details) == nil {
			found := origin{entry.UserID, entry.FirmID, digestOf(details.Username), digestOf(details.SourceID), parseFingerprint(details.Fingerprint)}
			encoded, err := binary.Append(nil, binary.LittleEndian, found)
			o.err = cmp.Or(err, o.shelf.Put("user "+found.User.String(), encoded), o.shelf.Put("name "+details.Username, encoded))
		}
	})
	return cmp.Or(err, o.err)
}

func (o *origins) find(key string) (found []*origin) {
	o.err = cmp.Or(o.err, o.shelf.Each(key, func(encoded []byte) error {
		found = append(found, &origin{})
		_, err := binary.Decode(encoded, binary.LittleEndian, found[len(found)-1])
		return err
	}))
	return found
}

// ofUser returns nil for a user whom no import is known to have added.
func (o *origins) ofUser(id store.ID) *origin {
	if found := o.find("user " + id.String()); found != nil {
		return found[len(found)-1]
	}
	return nil
}

func (o *origins) ofUsername(name string) []*origin { return o.find("name " + name) }

func (c *candidate) sourceID() string {
	return normalize.Printable(c.row.SourceID, normalize.MaxLength)
}

// mayBe reports whether the entry is the first release's, and could be of this row for all that it tells.
func (o *origin) mayBe(c *candidate, firm *firmdb.Firm) bool {
	return o != nil && o.Row == fingerprint{} && o.Username == digestOf(c.user.Username) &&
		o.SourceID == digestOf(c.sourceID()) && (firm == nil || firm.ID == o.Firm)
}
