package store

// The states of a signing key.
const (
	KeyCurrent = "current"
	KeyNext    = "next"
	KeyRetired = "retired"
)

// SigningKey is an encrypted private key for ES256 or RS256.
type SigningKey struct {
	ID        string
	Algorithm string
	State     string
	Sealed    string
	// ExpiresAt is set once the key is retired.
	ExpiresAt Time
}

// SigningKeys returns an algorithm's unexpired keys: the current one, the next, then the retired.
func (r Reader) SigningKeys(algorithm string, now Time) ([]SigningKey, error) {
	return all[SigningKey](r.query().Where("algorithm = ? AND (expires_at = 0 OR expires_at > ?)", algorithm, now).Order("state, id"))
}

// CreateSigningKey stores a key.
func (tx *Tx) CreateSigningKey(key *SigningKey) error { return tx.insert(key) }

// PromoteSigningKey retires the current key, for as long as its tokens live, in favour of the next.
func (tx *Tx) PromoteSigningKey(algorithm string) error {
	until, err := tx.TokensExpiredBy()
	if err != nil {
		return err
	}
	const move = "UPDATE signing_keys SET state = ?, expires_at = ? WHERE algorithm = ? AND state = ?"
	if err := tx.exec(move, KeyRetired, until, algorithm, KeyCurrent); err != nil {
		return err
	}
	return tx.exec(move, KeyCurrent, 0, algorithm, KeyNext)
}

// DeleteUnusedSigningKeys removes and returns all but this algorithm's current and next key.
// Another algorithm's would sign again after a change back to it.
func (tx *Tx) DeleteUnusedSigningKeys(algorithm string) ([]SigningKey, error) {
	const unused = "state = ? OR algorithm <> ?"
	deleted, err := all[SigningKey](tx.query().Where(unused, KeyRetired, algorithm).Order("algorithm, id"))
	if err != nil {
		return nil, err
	}
	return deleted, tx.exec("DELETE FROM signing_keys WHERE "+unused, KeyRetired, algorithm)
}
