package restoredb

import (
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/sequencedb"
)

// idSequences are all the tables that number their own rows.
var idSequences = []sequencedb.Sequence{sequencedb.Firms, sequencedb.Users, "memberships", "invitations", "api_keys", "trusted_devices", "passkeys", "identities", "queued_mails", "changes"}

// Counters are the highest numbers that a database has given out, and that others may remember.
type Counters struct {
	ids           map[sequencedb.Sequence]store.ID
	claimsVersion int64
	// accessLifetime is the longest that an access token was ever given.
	accessLifetime store.Time
}

// ReadCounters returns as many as it can read, even with an error.
func ReadCounters(r store.Reader) (c Counters, err error) {
	c.ids = map[sequencedb.Sequence]store.ID{}
	for _, sequence := range idSequences {
		if c.ids[sequence], err = sequencedb.Last(r, sequence); err != nil {
			return c, err
		}
	}
	if c.accessLifetime, err = queries.Mark(r, feeddb.LongestAccessToken); err != nil {
		return c, err
	}
	// The feed remembers the versions of deleted users for as long as they matter.
	err = r.ORM().Raw(`SELECT COALESCE(max(version), 0) FROM
		(SELECT max(claims_version) AS version FROM users UNION ALL SELECT max(version) FROM changes) AS highest`).Scan(&c.claimsVersion).Error
	return c, store.AsFault(err)
}

// SkipPast moves each counter to gap beyond both its own place and the one in known, and the ids of
// users and firms at least to floor. Services are told that every access token so far is outdated.
func SkipPast(tx *store.Tx, known Counters, gap int64, floor store.ID) error {
	own, err := ReadCounters(tx.Reader)
	if err != nil {
		return err
	}
	for _, sequence := range idSequences {
		last := max(own.ids[sequence], known.ids[sequence]) + store.ID(gap)
		if sequence == sequencedb.Users || sequence == sequencedb.Firms {
			last = max(last, floor)
			if err := queries.RaiseMark(tx, skippedMark(sequence), int64(last)); err != nil {
				return err
			}
		}
		if err := sequencedb.Reserve(tx, sequence, last); err != nil {
			return err
		}
	}
	if err := queries.RaiseMark(tx, feeddb.LongestAccessToken, int64(known.accessLifetime)); err != nil {
		return err
	}
	return outdateAllClaims(tx, max(own.claimsVersion, known.claimsVersion)+gap+1)
}

func outdateAllClaims(tx *store.Tx, version int64) error {
	until, err := feeddb.TokensExpiredBy(tx)
	if err != nil {
		return err
	}
	if err := queries.Exec(tx, "UPDATE users SET claims_version = ?", version); err != nil {
		return err
	}
	tx.AddedToFeed()
	return queries.Exec(tx, `INSERT INTO changes (kind, session_id, user_id, version, created_at, expires_at)
		SELECT CAST(? AS TEXT), '', id, claims_version, CAST(? AS BIGINT), CAST(? AS BIGINT) FROM users`, feeddb.ClaimsOutdated, tx.Now, until)
}

// SkipAuditIDs puts this write's next audit entry gap beyond the last one here and in the replaced
// database, if any. The entry is still sealed against the chain's end.
func SkipAuditIDs(tx *store.Tx, replaced *store.Reader, gap int64) error {
	end, err := auditdb.ChainEnd(tx)
	if err != nil {
		return err
	}
	var known int64
	if replaced != nil {
		// If it cannot be read, the gap must do.
		_ = replaced.ORM().Raw("SELECT COALESCE(max(id), 0) FROM audit_logs").Scan(&known)
	}
	tx.KnownChainEnd = &store.ChainLink{ID: max(end.ID, known) + gap, MAC: end.MAC}
	return nil
}

func skippedMark(sequence sequencedb.Sequence) string { return string(sequence) + "_skipped_up_to" }

// SkippedUpTo returns the id up to which a restore may have lost rows, so that a gap is no sign of a free id.
func SkippedUpTo(r store.Reader, sequence sequencedb.Sequence) (store.ID, error) {
	id, err := queries.Mark(r, skippedMark(sequence))
	return store.ID(id), err
}

// LastWritten returns the last time at which the database is known to have been in use, or zero.
func LastWritten(r store.Reader) (at store.Time, err error) {
	err = r.ORM().Raw(`SELECT COALESCE((SELECT max(timestamp) FROM audit_logs),
		(SELECT max(value) FROM high_water_marks WHERE name LIKE '%_changed_at'), 0)`).Scan(&at).Error
	return at, store.AsFault(err)
}
