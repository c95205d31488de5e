package keydb

import (
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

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
	ExpiresAt store.Time
}

// SigningKeys returns an algorithm's unexpired keys: the current one, the next, then the retired.
func SigningKeys(r store.Reader, algorithm string, now store.Time) ([]SigningKey, error) {
	return queries.All[SigningKey](r.ORM().Where("algorithm = ? AND (expires_at = 0 OR expires_at > ?)", algorithm, now).Order("state, id"))
}

// CreateSigningKey stores a key.
func CreateSigningKey(tx *store.Tx, key *SigningKey) error { return queries.Insert(tx, key) }

// PromoteSigningKey retires the current key, for as long as its tokens live, in favour of the next.
func PromoteSigningKey(tx *store.Tx, algorithm string) error {
	until, err := feeddb.TokensExpiredBy(tx)
	if err != nil {
		return err
	}
	const move = "UPDATE signing_keys SET state = ?, expires_at = ? WHERE algorithm = ? AND state = ?"
	if err := queries.Exec(tx, move, KeyRetired, until, algorithm, KeyCurrent); err != nil {
		return err
	}
	return queries.Exec(tx, move, KeyCurrent, 0, algorithm, KeyNext)
}

// DeleteUnusedSigningKeys removes and returns all but this algorithm's current and next key.
// Another algorithm's would sign again after a change back to it.
func DeleteUnusedSigningKeys(tx *store.Tx, algorithm string) ([]SigningKey, error) {
	const unused = "state = ? OR algorithm <> ?"
	deleted, err := queries.All[SigningKey](tx.ORM().Where(unused, KeyRetired, algorithm).Order("algorithm, id"))
	if err != nil {
		return nil, err
	}
	return deleted, queries.Exec(tx, "DELETE FROM signing_keys WHERE "+unused, KeyRetired, algorithm)
}
