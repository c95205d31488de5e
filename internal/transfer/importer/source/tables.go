package source

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// A table is one of a database's, with its names as keys.
type table struct {
	record.Table
	// key is of the name without its schema or application.
	key  string
	keys []string
}

func (t *table) has(keys ...string) bool {
	return slices.ContainsFunc(t.keys, func(key string) bool { return slices.Contains(keys, key) })
}

// useTables chooses the table of users, and loads those that say more of them.
func (f *File) useTables(ctx context.Context) error {
	var tables []*table
	for _, listed := range f.records.Tables {
		t := &table{Table: listed, key: keyOf(listed.Name[strings.LastIndexByte(listed.Name, '.')+1:])}
		for _, column := range listed.Columns {
			t.keys = append(t.keys, keyOf(column))
		}
		tables = append(tables, t)
	}
	users, err := f.chooseUsers(tables)
	if err != nil {
		return err
	}
	f.users = func(ctx context.Context, each func(record.Record) error) error {
		return f.records.ReadTables(ctx, []record.Table{users.Table}, func(_ string, from record.Record) error { return each(from) })
	}
	tables = slices.DeleteFunc(tables, func(t *table) bool { return t == users || f.isWaived(t) })
	firms := f.chooseFirms(users, tables)
	for _, column := range users.Columns {
		f.heading("", column)
	}
	wanted, unread := []record.Table{}, []string{}
	for _, t := range tables {
		side := f.sideTableOf(t, users)
		switch {
		case t == firms:
			wanted = append(wanted, t.Table)
		case side.kind != unknownSide:
			wanted, f.sides = append(wanted, t.Table), append(f.sides, side)
		case side.owner != "" && slices.Contains([]risk{bars, factor}, riskOf(t.key)) && !spareCodes.MatchString(t.key):
			f.inOrder = append(f.inOrder, &heading{Column: Column{Name: t.Name, Filled: 1, Unused: 1, Blocks: true, Table: true}})
		default:
			unread = append(unread, normalize.Printable(t.Name, 80))
		}
	}
	if len(tables) > 0 {
		f.notes = append(f.notes, "the users are those of the table "+normalize.Printable(users.Name, 80))
	}
	if len(unread) > 0 {
		f.notes = append(f.notes, "these tables have rows and are not read: "+strings.Join(unread[:min(len(unread), 200)], ", "))
	}
	if len(wanted) == 0 {
		return nil
	}
	return f.records.ReadTables(ctx, wanted, func(name string, from record.Record) error {
		if firms == nil || name != firms.Name {
			return f.shelve(name, from)
		}
		f.addFirm(name, from)
		return nil
	})
}

func (f *File) addFirm(table string, from record.Record) Firm {
	r := f.newRow(table, from)
	firm := r.listedFirm()
	r.tally()
	f.firms.add(firm)
	f.Firms = append(f.Firms, firm)
	return firm
}

func (f *File) isWaived(t *table) bool {
	given := f.options.Mapping.ruleFor(t.Name, nil)
	if given == nil || given.field != nil {
		return false
	}
	f.inOrder = append(f.inOrder, &heading{Column: Column{Name: t.Name, Filled: 1, Unused: 1, Ignored: true, Table: true}, rule: given})
	return true
}

var (
	usersNames = []string{"users", "user", "authuser", "aspnetusers", "wpusers"}
	firmsNames = regexp.MustCompile(`^(firm|organi[sz]ation|tenant|compan(y|ies))s?$`)
	spareCodes = regexp.MustCompile(`backup|recovery|static|challenge`)
)

func (f *File) chooseUsers(tables []*table) (*table, error) {
	var best []*table
	var names []string
	bestScore := 1
	for _, t := range tables {
		names = append(names, normalize.Printable(t.Name, 80))
		if score := f.scoreAsUsers(t); score > bestScore {
			best, bestScore = []*table{t}, score
		} else if score == bestScore && score > 1 {
			best = append(best, t)
		}
	}
	all := strings.Join(names[:min(len(names), 60)], ", ")
	switch nameless := slices.IndexFunc(tables, func(t *table) bool { return t.Columns == nil && slices.Contains(usersNames, t.key) }); {
	case len(tables) == 0:
		return nil, errors.New("this database or dump holds no rows; dump the table of users with its data")
	case best == nil && nameless >= 0:
		return nil, fmt.Errorf("the dump does not name the columns of %s; dump it with its CREATE TABLE, or with --complete-insert", names[nameless])
	case best == nil && f.options.Table != "":
		return nil, fmt.Errorf("--table %q names no table with rows and an email or username column; those with rows are %s", f.options.Table, all)
	case best == nil:
		return nil, fmt.Errorf("there is no users table with an email or username column; --table names one of %s, and --map its columns", all)
	case len(best) > 1:
		return nil, fmt.Errorf("both %s and %s may be the users; choose one with --table", best[0].Name, best[1].Name)
	case best[0].has("usernamekey"):
		return nil, errors.New("this is a Keyturn database; use restore, or import what export writes from it")
	}
	return best[0], nil
}

// scoreAsUsers is above one for a table that may be taken for the users unasked. Supabase has two named users, and one has the passwords.
func (f *File) scoreAsUsers(t *table) (score int) {
	switch asked := f.options.Table; {
	case f.options.Mapping.score(t.Columns) == 0:
		return 0
	case asked != "" && strings.EqualFold(asked, t.Name):
		return 3
	case asked != "" && keyOf(asked) == t.key:
		return 2
	case asked != "":
		return 0
	case slices.Contains(usersNames, t.key):
		score = 6
	case strings.HasSuffix(t.key, "user"), strings.HasSuffix(t.key, "users"), len(f.records.Tables) == 1:
		score = 2
	}
	if t.has(fieldHash.keys...) {
		score += 3
	}
	return score
}

// chooseFirms takes a table named firms, or one of a like name that the users or their memberships refer to.
func (f *File) chooseFirms(users *table, tables []*table) *table {
	var found *table
	for _, t := range tables {
		key := strings.TrimSuffix(strings.Replace(t.key, "companies", "company", 1), "s") + "id"
		referred := users.has(key) || slices.ContainsFunc(tables, func(other *table) bool { return other.has(key) && membersNames.MatchString(other.key) })
		if t.key == "firms" || found == nil && firmsNames.MatchString(t.key) && referred && !users.has("firmid") {
			found, f.firmKey, f.firms = t, key, newFirmTable()
		}
	}
	return found
}

// shelve keeps a side table's row until its user's turn.
func (f *File) shelve(name string, from record.Record) error {
	side := f.sides[slices.IndexFunc(f.sides, func(side *sideTable) bool { return side.Name == name })]
	owner := from.Text(side.owner)
	if strings.HasPrefix(owner, "[") {
		return fmt.Errorf("the rows of %s name their users by natural keys; dump the data again without --natural-foreign", name)
	}
	if side.kind == metaSide && !f.isWantedMeta(name, from) {
		return nil
	}
	encoded, err := json.Marshal(shelved{name, from.Cells})
	if err != nil {
		return err
	}
	return f.shelf.Put("user "+owner, encoded)
}

type shelved struct {
	Table string
	Cells []record.Cell
}
