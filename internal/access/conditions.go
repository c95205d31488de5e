package access

import (
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
)

var errKeyWithoutScope = fault.New(fault.Unauthenticated, "invalid_token", "An API key is accepted here only with ?scope=")

// Conditions is what a proxy asks of a request. Each text may be a list with commas. An API key
// needs all the scopes; of each other kind that is given, a user needs one.
type Conditions struct {
	Roles, Departments, FirmIDs, Scopes []string
}

// Meets refuses a signed-in actor who fails a condition.
func (a Actor) Meets(wanted Conditions) error {
	if a.Key != nil {
		if err := a.hasScopes(wanted.Scopes); err != nil {
			return err
		}
	}
	for _, condition := range []struct {
		name, ownKey string
		wanted       []string
	}{
		{"role", a.User.Role, splitLists(wanted.Roles)},
		{"department", normalize.Key(a.User.Department), splitNames(wanted.Departments)},
		{"firm_id", a.User.FirmID.String(), splitLists(wanted.FirmIDs)},
	} {
		// An empty value matches nobody.
		isOwn := func(value string) bool { return condition.ownKey != "" && normalize.Key(value) == condition.ownKey }
		if len(condition.wanted) > 0 && !slices.ContainsFunc(condition.wanted, isOwn) {
			return fault.Denied("Your " + condition.name + " does not allow this")
		}
	}
	return nil
}

func (a Actor) hasScopes(lists []string) error {
	scopes := strings.Fields(strings.ReplaceAll(strings.Join(lists, " "), ",", " "))
	if len(scopes) == 0 {
		return errKeyWithoutScope
	}
	for _, scope := range scopes {
		if err := a.Require(role.User, scope); err != nil {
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
