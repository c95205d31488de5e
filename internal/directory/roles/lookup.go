package roles

import (
	"errors"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/roledb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Role is a role that members can be given, wherever it is defined.
type Role struct {
	Name        string     `json:"name"`
	Level       role.Level `json:"level"`
	Permissions []string   `json:"permissions,omitempty"`
	// FirmID is set for a firm's own role.
	FirmID store.ID `json:"firm_id,omitempty"`
	// Custom says that an admin has defined it, and not the settings.
	Custom bool `json:"custom,omitempty"`

	key string
}

func fromRow(row *roledb.Role) Role {
	level, _ := role.ParseLevel(row.Level)
	return Role{Name: row.Name, Level: level, Permissions: strings.Fields(row.Permissions), FirmID: store.ID(row.FirmID), Custom: true, key: row.NameKey}
}

func (r Role) row() *roledb.Role {
	row := &roledb.Role{FirmID: int64(r.FirmID), NameKey: r.key, Definition: roledb.Definition{Name: r.Name, Permissions: strings.Join(r.Permissions, " ")}}
	if r.Custom {
		row.Level = r.Level.String()
	}
	return row
}

// held returns the role as a membership stores it.
func (r Role) held(set role.Set) (userdb.HeldRole, error) {
	if r.FirmID == 0 {
		return userdb.HeldRole{Role: r.key}, nil
	}
	builtIn, err := set.At(r.Level)
	return userdb.HeldRole{FirmID: r.FirmID, Role: builtIn.Key, FirmRole: r.key}, err
}

// In returns the roles that a firm's members can have: the settings', the other common ones, then its own.
func In(r store.Reader, set role.Set, firmID store.ID) ([]Role, error) {
	all := make([]Role, len(set))
	for i, listed := range set {
		all[i] = Role{Name: listed.Name, Level: listed.Level, key: listed.Key}
	}
	rows, err := roledb.Of(r, 0)
	if err == nil && firmID != 0 {
		var own []roledb.Role
		own, err = roledb.Of(r, firmID)
		rows = append(rows, own...)
	}
	for _, row := range rows {
		switch at := slices.IndexFunc(set, func(listed role.Role) bool { return listed.Key == row.NameKey }); {
		case row.FirmID == 0 && at >= 0:
			all[at].Permissions = strings.Fields(row.Permissions)
		case row.Level != "":
			all = append(all, fromRow(&row))
		}
	}
	return all, err
}

// named finds a role in any spelling. A firm's own goes first: a common one of its name came later.
func named(all []Role, name string) (Role, bool) {
	key := normalize.Key(name)
	for _, candidate := range slices.Backward(all) {
		if candidate.key == key {
			return candidate, true
		}
	}
	return Role{}, false
}

// Find returns the role that a caller has named for a member of this firm.
func Find(r store.Reader, set role.Set, firmID store.ID, field, name string) (Role, error) {
	all, err := In(r, set, firmID)
	if found, ok := named(all, name); ok || err != nil {
		return found, err
	}
	names := make([]string, len(all))
	for i := range all {
		names[i] = all[i].Name
	}
	return Role{}, fault.Input("%s must be one of %s", field, strings.Join(names, ", "))
}

// Give makes this a member's role, in memory.
func (r Role) Give(set role.Set, member *userdb.Membership) error {
	held, err := r.held(set)
	member.Role, member.FirmRole, member.StoredRole = held.Role, held.FirmRole, r.row().Definition
	return err
}

// Describe fills in what is stored of a member's role, as reading them from the database would.
func Describe(r store.Reader, member *userdb.Membership) error {
	firmID, key := store.ID(0), member.Role
	if member.FirmRole != "" {
		firmID, key = member.FirmID, member.FirmRole
	}
	row, err := roledb.ByKey(r, firmID, key)
	if errors.Is(err, store.ErrNotFound) {
		row, err = &roledb.Role{}, nil
	}
	if err == nil {
		member.StoredRole = row.Definition
	}
	return err
}

// KeysAt returns what memberships of exactly this level can have as their role.
func KeysAt(r store.Reader, set role.Set, level role.Level) (keys []string, err error) {
	common, err := In(r, set, 0)
	for _, candidate := range common {
		if candidate.Level == level {
			keys = append(keys, candidate.key)
		}
	}
	return keys, err
}
