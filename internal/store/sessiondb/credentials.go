package sessiondb

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Credentials names some passkeys and provider links, as "passkeys:12 identities:3".
type Credentials string

// CredentialKind is the table that a credential is in.
type CredentialKind string

// The kinds.
const (
	Passkey  CredentialKind = "passkeys"
	Identity CredentialKind = "identities"
)

// Credential names one.
func Credential(kind CredentialKind, id int64) Credentials {
	return Credentials(fmt.Sprintf("%s:%d", kind, id))
}

// And returns both lists as one.
func (c Credentials) And(other Credentials) Credentials {
	return Credentials(strings.TrimSpace(string(c + " " + other)))
}

// Has reports whether a credential is among them.
func (c Credentials) Has(kind CredentialKind, id int64) bool { return slices.Contains(c.IDs(kind), id) }

// IDs returns the ids of those of one kind.
func (c Credentials) IDs(kind CredentialKind) (ids []int64) {
	for name := range strings.FieldsSeq(string(c)) {
		if number, found := strings.CutPrefix(name, string(kind)+":"); found {
			id, _ := strconv.ParseInt(number, 10, 64)
			ids = append(ids, id)
		}
	}
	return ids
}
