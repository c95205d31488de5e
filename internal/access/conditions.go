package access

import (
	"slices"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/kits/match"
)

var errKeyWithoutScope = fault.New(fault.Unauthenticated, "invalid_token", "An API key is accepted here only with ?scope=")

// Conditions is what a proxy asks of a request. Each text may be a list with commas. An API key
// needs all the scopes, and anybody all the permissions; of each other kind that is given, a user needs one.
type Conditions struct {
	Roles, Departments, FirmIDs, Scopes, Permissions []string
}

// Meets refuses a signed-in actor who fails a condition.
func (a Actor) Meets(roles role.Set, wanted Conditions) error {
	if a.Key != nil {
		if err := a.Key.requireScopes(wanted.Scopes); err != nil {
			return err
		}
	}
	var failed string
	switch {
	case len(wanted.Roles) > 0 && !match.Name(a.User.Role, splitLists(wanted.Roles)):
		failed = "role"
	case len(wanted.Departments) > 0 && !match.Name(a.User.Department, splitNames(wanted.Departments)):
		failed = "department"
	case len(wanted.FirmIDs) > 0 && !match.Firm(int64(a.User.FirmID), splitIDs(wanted.FirmIDs)):
		failed = "firm_id"
	default:
		return requirePermissions(PermissionsOf(roles, a.User), splitLists(wanted.Permissions))
	}
	return fault.Denied("Your " + failed + " does not allow this")
}

func requirePermissions(held, wanted []string) error {
	for _, permission := range wanted {
		if !slices.Contains(held, strings.TrimSpace(permission)) {
			return fault.Denied("Your permissions do not allow this")
		}
	}
	return nil
}

func (k *Key) requireScopes(lists []string) error {
	scopes := strings.Fields(strings.ReplaceAll(strings.Join(lists, " "), ",", " "))
	if len(scopes) == 0 {
		return errKeyWithoutScope
	}
	for _, scope := range scopes {
		if err := k.requireScope(scope); err != nil {
			return err
		}
	}
	return nil
}

func splitLists(lists []string) (values []string) {
	for _, list := range lists {
		values = append(values, strings.Split(list, ",")...)
	}
	return values
}

// splitNames leaves whole what reads as one name: "Sales, Europe" must not admit Sales.
func splitNames(lists []string) (names []string) {
	for _, list := range lists {
		if names = append(names, list); !strings.Contains(list, ", ") {
			names = append(names, strings.Split(list, ",")...)
		}
	}
	return names
}

// splitIDs leaves out what is not an id as Keyturn writes one, which so matches nobody.
func splitIDs(lists []string) (ids []int64) {
	for _, text := range splitLists(lists) {
		text = normalize.Key(text)
		if id, err := strconv.ParseInt(text, 10, 64); err == nil && strconv.FormatInt(id, 10) == text {
			ids = append(ids, id)
		}
	}
	return ids
}
