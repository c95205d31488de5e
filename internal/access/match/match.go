// Package match says when a user has a role, department or firm that an application asks for.
// Forward auth and pkg/verify share it, so it may import nothing that needs cgo, GORM or Gin.
package match

import (
	"slices"

	"github.com/keyturn/keyturn/internal/platform/normalize"
)

// Name reports whether a user's role or department is one of those wanted, in any spelling.
// An empty name matches nothing, since an unset setting would supply one.
func Name(own string, wanted []string) bool {
	key := normalize.Key(own)
	return key != "" && slices.ContainsFunc(wanted, func(name string) bool { return normalize.Key(name) == key })
}

// Firm reports whether a user's firm is one of those wanted. A super admin has none, and never matches.
func Firm(own int64, wanted []int64) bool { return own != 0 && slices.Contains(wanted, own) }
