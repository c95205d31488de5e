// Package role maps role names to the four levels of authority. It lives beside the settings because ROLES
// defines it. What a level may do is for access.
package role

import (
	"fmt"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
)

// Level is how much a role may do; each level includes those below it.
type Level int

// The levels, in rising order.
const (
	User Level = iota
	Manager
	Admin
	SuperAdmin
)

var levelNames = []string{"user", "manager", "admin", "super_admin"}

// String returns the level's name, which is also the key of its built-in role.
func (l Level) String() string { return levelNames[l] }

// MarshalText writes the level's name.
func (l Level) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// ParseLevel reads a level's name in any case.
func ParseLevel(name string) (Level, bool) {
	at := slices.Index(levelNames, normalize.Key(name))
	return Level(max(at, 0)), at >= 0
}

// Role is a name, as the operator spells it, with its level. Users store the key.
type Role struct {
	Key   string `json:"-"`
	Name  string `json:"name"`
	Level Level  `json:"level"`
}

// Set is the built-in roles and those of ROLES. The ones that admins define are stored.
type Set []Role

// Parse adds roles, written as "Name:level,Name:level", beside the built-in four. It may respell
// those, and give all but super_admin another level.
func Parse(list string) (Set, error) {
	var set Set
	for level, name := range levelNames {
		set = append(set, Role{Key: name, Name: name, Level: Level(level)})
	}
	listed := map[string]bool{SuperAdmin.String(): true}
	for pair := range strings.SplitSeq(list, ",") {
		if strings.TrimSpace(pair) == "" {
			continue
		}
		name, levelName, _ := strings.Cut(pair, ":")
		name, err := normalize.Required("a role's name", name)
		if err != nil {
			return nil, err
		}
		level, known := ParseLevel(levelName)
		if !known {
			return nil, fmt.Errorf("write %q as Name:level, with one of the levels %s", name, strings.Join(levelNames, ", "))
		}
		added := Role{Key: normalize.Key(name), Name: name, Level: level}
		switch at := set.index(added.Key); {
		case at < 0:
			set = append(set, added)
		case listed[added.Key] && set[at].Level != added.Level:
			return nil, fmt.Errorf("the role %q already has the level %s", name, set[at].Level)
		default:
			set[at] = added
		}
		listed[added.Key] = true
	}
	return set, nil
}

func (s Set) index(key string) int {
	return slices.IndexFunc(s, func(r Role) bool { return r.Key == key })
}

// Lists reports whether the set has the role with this key.
func (s Set) Lists(key string) bool { return s.index(key) >= 0 }

// Find returns the role that a caller named, in any spelling.
func (s Set) Find(name string) (Role, error) {
	if at := s.index(normalize.Key(name)); at >= 0 {
		return s[at], nil
	}
	names := make([]string, len(s))
	for i, r := range s {
		names[i] = r.Name
	}
	return Role{}, fault.Input("role must be one of %s", strings.Join(names, ", "))
}

// Of returns the role with a stored key. A role that is no longer configured has the lowest level.
func (s Set) Of(key string) Role {
	if at := s.index(key); at >= 0 {
		return s[at]
	}
	return Role{Key: key, Name: key, Level: User}
}

// At returns the role to give somebody who is to have exactly this level: the built-in one, unless it was moved.
func (s Set) At(level Level) (Role, error) {
	if builtIn := s.Of(level.String()); builtIn.Level == level {
		return builtIn, nil
	}
	if keys := s.KeysAt(level); len(keys) > 0 {
		return s.Of(keys[0]), nil
	}
	return Role{}, fault.NotConfigured("A role of the level "+level.String(), "one in ROLES")
}

// KeysAt returns the keys of the roles that have exactly this level.
func (s Set) KeysAt(level Level) []string {
	var keys []string
	for _, r := range s {
		if r.Level == level {
			keys = append(keys, r.Key)
		}
	}
	return keys
}
