package sessiondb

import (
	"fmt"
	"strings"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// ways maps the first of a session's methods to what a firm's policy calls it. A link sets a password.
var ways = map[string]string{"pwd": firmdb.ByPassword, "link": firmdb.ByPassword, "passkey": firmdb.ByPasskey, "provider": firmdb.ByProvider}

// WayOf returns the way of signing in that these methods of proof began with.
func WayOf(methods []string) string {
	if len(methods) == 0 {
		return ""
	}
	return ways[methods[0]]
}

// Enforce holds the sessions that meet a condition to a policy. It shortens them, and ends those that break it, but for the one named.
func Enforce(tx *store.Tx, policy firmdb.Policy, except, condition string, args ...any) error {
	breaks := []string{"FALSE"}
	if policy.MFARequired {
		breaks = append(breaks, "NOT second_factor")
	}
	for method, way := range ways {
		if !policy.Allows(way) {
			breaks = append(breaks, "methods LIKE '"+method+"%'")
		}
	}
	// An impersonation rests on the admin's sign-in.
	broken := "parent_id = '' AND (" + strings.Join(breaks, " OR ") + ")"
	life := policy.SessionSeconds * 1000
	if life != 0 {
		broken += fmt.Sprintf(" OR created_at <= %d", int64(tx.Now)-life)
	}
	if _, err := EndWhere(tx, "id <> ? AND ("+broken+") AND "+condition, append([]any{except}, args...)...); err != nil || life == 0 {
		return err
	}
	return queries.Exec(tx, "UPDATE sessions SET expires_at = created_at + ? WHERE expires_at > created_at + ? AND "+condition, append([]any{life, life}, args...)...)
}
