package roles

import (
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/roledb"
)

const maxPermissions = 1000

var permissionShape = regexp.MustCompile(`^[\w.:/-]{1,100}$`)

// CheckName keeps out what would split a list of roles, or the route's path.
func CheckName(text string) (string, error) {
	name, err := normalize.Required("name", text)
	if key := normalize.Key(name); err == nil && (strings.ContainsAny(key, `,:/\`) || strings.Trim(key, ".") == "") {
		return "", fault.Input(`name cannot contain , : / or \, or be only dots`)
	}
	return name, err
}

// CheckPermissions returns the list without repeats, in its own order.
func CheckPermissions(given []string) (unique []string, err error) {
	if len(given) > maxPermissions {
		return nil, fault.Input("permissions must list at most %d", maxPermissions)
	}
	for i, permission := range given {
		if !permissionShape.MatchString(permission) {
			return nil, fault.Input("permissions must each be up to 100 letters, digits or . : / _ -, such as invoices:write; number %d is not", i+1)
		}
		if !slices.Contains(unique, permission) {
			unique = append(unique, permission)
		}
	}
	return unique, nil
}

func (f Fields) apply(r store.Reader, to *Role) (err error) {
	if f.Level != nil {
		level, known := role.ParseLevel(*f.Level)
		switch {
		case !to.Custom && (!known || level != to.Level):
			return fault.Input("level of the role %s is set by ROLES; only its permissions can be changed here", to.Name)
		case to.Custom && (!known || level == role.SuperAdmin):
			return fault.Input("level must be user, manager or admin")
		}
		to.Level = level
	}
	if f.Permissions == nil {
		return nil
	}
	if to.Permissions, err = CheckPermissions(*f.Permissions); err != nil || to.FirmID == 0 {
		return err
	}
	open, err := roledb.OpenPermissions(r)
	for i := 0; err == nil && i < len(to.Permissions); i++ {
		if !slices.Contains(open, to.Permissions[i]) {
			err = fault.New(fault.Forbidden, "permission_not_open",
				"The permission "+to.Permissions[i]+" is not open to firms' own roles; a super admin lists those with PUT open-permissions")
		}
	}
	return err
}
