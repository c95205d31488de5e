package source

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// A table is one of a database's, with its names as keys.
type table struct {
	record.Table
	// key is of the name without its schema or application.
	key  string
	keys []string
	// lastWord ends the name, and risk is what the name suggests.
	lastWord string
	risk     risk
}

func (t *table) shownName() string { return normalize.Printable(t.Name, 80) }

// first returns the first of the keys that a column has, or "".
func (t *table) first(keys ...string) string {
	if at := slices.IndexFunc(keys, func(key string) bool { return key != "" && t.has(key) }); at >= 0 {
		return keys[at]
	}
	return ""
}

// column returns the name of the column with this key, or "".
func (t *table) column(key string) string {
	if at := slices.Index(t.keys, key); at >= 0 {
		return t.Columns[at]
	}
	return ""
}

func singularOf(key string) string {
	if stem, found := strings.CutSuffix(key, "ies"); found {
		return stem + "y"
	}
	return strings.TrimSuffix(key, "s")
}

func (t *table) has(keys ...string) bool {
	return slices.ContainsFunc(t.keys, func(key string) bool { return slices.Contains(keys, key) })
}

// useTables chooses the table of users, and loads those that say more of them.
func (f *File) useTables(ctx context.Context) error {
	var tables []*table
	for _, listed := range f.records.Tables {
		t := &table{Table: listed, key: keyOf(listed.Name[strings.LastIndexByte(listed.Name, '.')+1:]), risk: riskOfTable(listed.Name)}
		if words := wordsOf(listed.Name); len(words) > 0 {
			t.lastWord = words[len(words)-1]
		}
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
	f.pairFirmColumns(users.Columns)
	for _, column := range users.Columns {
		f.heading("", column)
	}
	if len(tables) > 0 {
		f.notes = append(f.notes, "the users are those of the table "+users.shownName())
	}
	return f.loadTables(ctx, tables, users, firms)
}

// loadTables gives every table its due: it is read, screened, or only named.
func (f *File) loadTables(ctx context.Context, tables []*table, users, firms *table) error {
	var wanted []record.Table
	var unread []string
	readers := map[string]func(record.Record) error{}
	for _, t := range tables {
		var reader func(record.Record) error
		if t == firms {
			if err := f.findFirmsSwitches(ctx, t); err != nil {
				return err
			}
			reader = f.firmsReader(t, users)
		} else {
			side := f.sideTableOf(t, users)
			if reader = f.sideReader(side, users); side.kind == unknownSide && !side.isRiskyByName() {
				unread = append(unread, t.shownName())
			}
		}
		if reader != nil {
			wanted, readers[t.Name] = append(wanted, t.Table), reader
		}
	}
	if len(unread) > 0 {
		f.notes = append(f.notes, "these tables have rows and are not read: "+strings.Join(unread[:min(len(unread), 200)], ", "))
	}
	if len(wanted) == 0 {
		return nil
	}
	return f.records.ReadTables(ctx, wanted, func(name string, from record.Record) error {
		if len(f.headings) > bounds.Columns {
			return bounds.ErrColumns
		}
		return readers[name](from)
	})
}

// sideReader returns nil for a table whose rows need no look.
func (f *File) sideReader(side *sideTable, users *table) func(record.Record) error {
	at, shelves, screens := len(f.sides), side.kind != unknownSide, side.needsScreening(users)
	if side.isRiskyByName() {
		f.stopFor(side.table)
	}
	if shelves {
		f.addSide(side)
	} else if !screens || side.isRiskyByName() {
		return nil
	}
	return func(from record.Record) error {
		if screens {
			f.screen(side, from)
		}
		if !shelves {
			return nil
		}
		return f.shelve(at, from)
	}
}

func (f *File) isWaived(t *table) bool {
	given := f.options.Mapping.ruleFor(t.Name, nil)
	if given == nil || given.field != nil {
		return false
	}
	f.inOrder = append(f.inOrder, &heading{Column: Column{Name: t.Name, Filled: 1, Unused: 1, Ignored: true, Table: true}, rule: given})
	return true
}

var usersNames = []string{"users", "user", "authuser", "aspnetusers", "wpusers"}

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
