package store

// idSequences are all the tables that number their own rows.
var idSequences = []IDSequence{FirmIDs, UserIDs, "api_keys", "trusted_devices", "passkeys", "identities", "queued_mails", "changes"}

// Counters are the highest numbers that a database has given out, and that others may remember.
type Counters struct {
	ids           map[IDSequence]ID
	claimsVersion int64
	// accessLifetime is the longest that an access token was ever given.
	accessLifetime Time
}

// Counters returns as many as it can read, even with an error.
func (r Reader) Counters() (c Counters, err error) {
	c.ids = map[IDSequence]ID{}
	for _, sequence := range idSequences {
		if c.ids[sequence], err = r.LastID(sequence); err != nil {
			return c, err
		}
	}
	if c.accessLifetime, err = r.mark(longestAccessToken); err != nil {
		return c, err
	}
	// The feed remembers the versions of deleted users for as long as they matter.
	err = r.query().Raw(`SELECT COALESCE(max(version), 0) FROM
		(SELECT max(claims_version) AS version FROM users UNION ALL SELECT max(version) FROM changes) AS highest`).Scan(&c.claimsVersion).Error
	return c, failure(err)
}

// SkipPast moves each counter to gap beyond both its own place and the one in known, and the ids of
// users and firms at least to floor. Services are told that every access token so far is outdated.
func (tx *Tx) SkipPast(known Counters, gap int64, floor ID) error {
	own, err := tx.Counters()
	if err != nil {
		return err
	}
	for _, sequence := range idSequences {
		last := max(own.ids[sequence], known.ids[sequence]) + ID(gap)
		if sequence == UserIDs || sequence == FirmIDs {
			last = max(last, floor)
			if err := tx.raiseMark(skippedMark(sequence), int64(last)); err != nil {
				return err
			}
		}
		if err := tx.reserveIDs(sequence, last); err != nil {
			return err
		}
	}
	if err := tx.raiseMark(longestAccessToken, int64(known.accessLifetime)); err != nil {
		return err
	}
	return tx.outdateAllClaims(max(own.claimsVersion, known.claimsVersion) + gap + 1)
}

func (tx *Tx) outdateAllClaims(version int64) error {
	until, err := tx.TokensExpiredBy()
	if err != nil {
		return err
	}
	if err := tx.exec("UPDATE users SET claims_version = ?", version); err != nil {
		return err
	}
	tx.AddedToFeed()
	return tx.exec(`INSERT INTO changes (kind, session_id, user_id, version, created_at, expires_at)
		SELECT CAST(? AS TEXT), '', id, claims_version, CAST(? AS BIGINT), CAST(? AS BIGINT) FROM users`, ClaimsOutdated, tx.Now, until)
}

// SkipAuditIDs puts this write's next audit entry gap beyond the last one here and in the replaced
// database, if any. The entry is still sealed against the chain's end.
func (tx *Tx) SkipAuditIDs(replaced *Reader, gap int64) error {
	end, err := tx.ChainEnd()
	if err != nil {
		return err
	}
	var known int64
	if replaced != nil {
		// If it cannot be read, the gap must do.
		_ = replaced.query().Raw("SELECT COALESCE(max(id), 0) FROM audit_logs").Scan(&known)
	}
	tx.KnownChainEnd = &ChainLink{ID: max(end.ID, known) + gap, MAC: end.MAC}
	return nil
}

func skippedMark(sequence IDSequence) string { return string(sequence) + "_skipped_up_to" }

// SkippedUpTo returns the id up to which a restore may have lost rows, so that a gap is no sign of a free id.
func (r Reader) SkippedUpTo(sequence IDSequence) (ID, error) {
	id, err := r.mark(skippedMark(sequence))
	return ID(id), err
}

// LastWritten returns the last time at which the database is known to have been in use, or zero.
func (r Reader) LastWritten() (at Time, err error) {
	err = r.query().Raw(`SELECT COALESCE((SELECT max(timestamp) FROM audit_logs),
		(SELECT max(value) FROM high_water_marks WHERE name LIKE '%_changed_at'), 0)`).Scan(&at).Error
	return at, failure(err)
}
