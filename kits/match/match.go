// Package match says when a user has a role, department or firm that an application asks for. Forward
// auth and pkg/verify share it, so it imports nothing else of Keyturn's. It is no API that is kept.
package match

import (
	"slices"
)

// Name reports whether a user's role or department is one of those wanted, in any spelling.
// An empty name matches nothing, since an unset setting would supply one.
func Name(own string, wanted []string) bool {
	key := Fold(own)
	return key != "" && slices.ContainsFunc(wanted, func(name string) bool { return Fold(name) == key })
}

// Firm reports whether a user's firm is one of those wanted. A super admin has none, and never matches.
func Firm(own int64, wanted []int64) bool { return own != 0 && slices.Contains(wanted, own) }
