package sessiondb

import (
	"cmp"
	"fmt"
	"strings"
	"time"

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
	const parentsEnd = "(SELECT parent.expires_at FROM sessions parent WHERE parent.id = sessions.parent_id)"
	// The spared session may be too old already, and gets a little time to see its own change.
	spared := tx.Now.Add(policy.Shorten(5 * time.Minute))
	return cmp.Or(
		queries.Exec(tx, "UPDATE sessions SET expires_at = created_at + ? WHERE expires_at > created_at + ? AND (id <> ? OR created_at + ? >= ?) AND "+condition,
			append([]any{life, life, except, life, spared}, args...)...),
		queries.Exec(tx, "UPDATE sessions SET expires_at = ? WHERE id = ? AND expires_at > ? AND created_at + ? < ? AND "+condition,
			append([]any{spared, except, spared, life, spared}, args...)...),
		queries.Exec(tx, "UPDATE sessions SET expires_at = "+parentsEnd+" WHERE parent_id <> '' AND expires_at > "+parentsEnd),
	)
}
