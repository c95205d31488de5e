// Package roledb stores the roles that admins define, and the permissions that are open to firms. Who may
// define one, and what follows for its holders, is for directory/roles.
package roledb

import (
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// Definition is what is stored of a role.
type Definition struct {
	Name string
	// Level is empty where the settings define the role, and only its permissions are stored.
	Level string
	// Permissions is separated by spaces.
	Permissions string
}

// Role is a stored role. FirmID is zero for a role of every firm.
type Role struct {
	FirmID     int64
	NameKey    string
	Definition `gorm:"embedded"`
}

func of(r store.Reader, firmID store.ID) *gorm.DB {
	return r.ORM().Table("roles").Where("firm_id = ?", int64(firmID))
}

// ByKey returns a firm's own role or, for firm zero, one of every firm.
func ByKey(r store.Reader, firmID store.ID, key string) (*Role, error) {
	return queries.One[Role](of(r, firmID).Where("name_key = ?", key))
}

// Of returns a firm's own roles or, for firm zero, those of every firm.
func Of(r store.Reader, firmID store.ID) ([]Role, error) {
	return queries.All[Role](of(r, firmID).Order("name_key"))
}

// AnyFirmHas reports whether some firm has a role of its own with this key.
func AnyFirmHas(r store.Reader, key string) (bool, error) {
	return queries.Exists(r.ORM().Table("roles").Where("firm_id <> 0 AND name_key = ?", key))
}

// OwnWith returns the firms' own roles that have this permission.
func OwnWith(r store.Reader, permission string) ([]Role, error) {
	own := r.ORM().Table("roles").Where("firm_id <> 0").Order("firm_id, name_key")
	found, err := queries.All[Role](queries.WhereContains(own, "' ' || permissions || ' '", " "+permission+" "))
	// SQLite's LIKE ignores case.
	return slices.DeleteFunc(found, func(role Role) bool { return !slices.Contains(strings.Fields(role.Permissions), permission) }), err
}

// Put stores a role in place of the one with its firm and key.
func Put(tx *store.Tx, role *Role) error {
	if err := Delete(tx, role); err != nil {
		return err
	}
	return queries.Insert(tx, role)
}

// Delete removes a role.
func Delete(tx *store.Tx, role *Role) error {
	return queries.Exec(tx, "DELETE FROM roles WHERE firm_id = ? AND name_key = ?", role.FirmID, role.NameKey)
}

type openPermission struct{ Name string }

// OpenPermissions returns the permissions that firms may put in their own roles, sorted.
func OpenPermissions(r store.Reader) ([]string, error) {
	names := []string{}
	err := r.ORM().Model(&openPermission{}).Pluck("name", &names).Error
	slices.Sort(names)
	return names, store.AsFault(err)
}

// PutOpenPermissions replaces the list.
func PutOpenPermissions(tx *store.Tx, names []string) error {
	if err := queries.Exec(tx, "DELETE FROM open_permissions"); err != nil || len(names) == 0 {
		return err
	}
	rows := make([]openPermission, len(names))
	for i, name := range names {
		rows[i].Name = name
	}
	return queries.Insert(tx, rows)
}
