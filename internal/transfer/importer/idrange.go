package importer

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
	"github.com/keyturn/keyturn/internal/store/sequencedb"
)

// firstMadeUp fits a 32-bit column.
const firstMadeUp = 1_000_000_000

// An idRange is how far the application's own ids of users, or of firms, are known to go.
type idRange struct {
	sequence           sequencedb.Sequence
	inFile, keptBefore store.ID
}

// madeUpAbove returns where made-up ids begin. The application may go on counting from its last id,
// and its next firm or user must not be somebody else here.
func (x idRange) madeUpAbove() store.ID {
	last := max(x.inFile, x.keptBefore)
	if last == 0 {
		return 0
	}
	return max(firstMadeUp, last+100_000_000)
}

// reserve gives each zero id a new one. No other user's or firm's will then be one that the file still wants.
func (x idRange) reserve(tx *store.Tx, ids []*store.ID) error {
	if slices.ContainsFunc(ids, func(id *store.ID) bool { return *id == 0 }) {
		return sequencedb.Reserve(tx, x.sequence, x.madeUpAbove(), ids...)
	}
	return sequencedb.Reserve(tx, x.sequence, x.inFile, ids...)
}

// makeRoomForDefaultFirm is for the one firm that is not made by the import itself, but when a user first needs it.
func (r *run) makeRoomForDefaultFirm(tx *store.Tx, batch []*candidate) error {
	if !slices.ContainsFunc(batch, func(c *candidate) bool { return c.seats[0].firm == nil && !r.isSuperAdmin(c.user) }) {
		return nil
	}
	return sequencedb.Reserve(tx, sequencedb.Firms, r.firmIDs.madeUpAbove())
}

// learnIDs asks the audit log which ids earlier imports have kept, in any firm.
func (r *run) learnIDs(db store.Reader) error {
	r.userIDs = idRange{sequence: sequencedb.Users, inFile: r.survey.lastUserID}
	r.firmIDs = idRange{sequence: sequencedb.Firms, inFile: r.survey.lastFirmID}
	// Retention may have removed the entries that would tell. An upload's dry run gives out no id, and is spared the search.
	if spared := r.isUpload() && r.DryRun; spared || r.origins.partial {
		r.userIDs.keptBefore, r.firmIDs.keptBefore = unlessMadeUp(r.claims.lastBefore), unlessMadeUp(r.lastFirmBefore)
		if spared {
			return nil
		}
	}
	return cmp.Or(
		auditdb.EachWithAction(db, audit.UserImport, 0, func(entry *auditdb.Entry) { r.userIDs.noteKept(entry.UserID, entry.Details) }),
		auditdb.EachWithAction(db, audit.FirmCreate, 0, func(entry *auditdb.Entry) { r.firmIDs.noteKept(entry.FirmID, entry.Details) }))
}

func unlessMadeUp(last store.ID) store.ID {
	if last > firstMadeUp {
		return 0
	}
	return last
}

// noteKept does not decode the details, since there may be millions.
func (x *idRange) noteKept(id store.ID, details string) {
	_, rest, _ := strings.Cut(details, `"sourceId":"`)
	text, _, _ := strings.Cut(rest, `"`)
	if given, err := strconv.ParseInt(text, 10, 64); err == nil && store.ID(given) == id {
		x.keptBefore = max(x.keptBefore, id)
	}
}
