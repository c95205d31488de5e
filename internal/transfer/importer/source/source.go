// Package source says what the rows of another system's file mean, one at a time, and accounts for every column.
// It recognises a file by its content and knows nothing of Keyturn's rules or
// database. No message of this package quotes a hash or a secret.
package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/keyturn/keyturn/internal/transfer/importer/scratch"
	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// Options supply what a file cannot say about itself.
type Options struct {
	// Encoding names the code page of a text file that has no byte-order mark.
	Encoding string
	// Format names the system that wrote the file, and Table its table or sheet of users.
	Format, Table string
	Mapping       Mapping
	Firebase      *FirebaseConfig
	// MaxUnzipped lowers the limit for a workbook.
	MaxUnzipped int64
	// MaxCells bounds rows times columns, unless it is zero.
	MaxCells int
	// SeparateRows keeps a person's rows in several firms apart, for an import into one firm.
	SeparateRows bool
	// Now decides whether a ban has run out.
	Now time.Time
}

// File is an open source.
type File struct {
	// Firms is a database's table of firms; lists name theirs in each row.
	Firms []Firm

	options Options
	records *record.File
	users   record.Reader
	// dialect is for the rows that show none of their own, or for all if it is forced.
	dialect *dialect
	forced  bool
	notes   []string

	headings map[[2]string]*heading
	inOrder  []*heading

	firms *firmTable
	// firmKey is the column by which other tables refer to that of the firms.
	firmKey string
	// firmNameKey is the column that is read as firm_name beside it.
	firmNameKey string
	sides       []*sideTable
	// joins are the keys of the users' columns that side tables refer to.
	joins []string
	// shelf has the side tables' rows, and the further firms of whoever has several rows.
	shelf   scratch.Shelf
	repeats repeats
}

// Open recognises the file at path, which may be a pipe.
func Open(ctx context.Context, path string, options Options) (*File, error) {
	return open(ctx, options, func(hints record.Options) (*record.File, error) { return record.OpenPath(ctx, path, hints) })
}

// OpenUpload is Open for content that may come from anybody.
func OpenUpload(ctx context.Context, content *io.SectionReader, options Options) (*File, error) {
	return open(ctx, options, func(hints record.Options) (*record.File, error) { return record.Open(ctx, content, hints) })
}

func open(ctx context.Context, options Options, openRecords func(record.Options) (*record.File, error)) (*File, error) {
	forced, err := dialectNamed(options.Format)
	if err != nil {
		return nil, err
	}
	f := &File{options: options, dialect: cmp.Or(forced, plainList), forced: forced != nil, headings: map[[2]string]*heading{}}
	f.records, err = openRecords(record.Options{
		Encoding: options.Encoding, Sheet: options.Table, Shape: f.dialect.shape, MaxUnzipped: cmp.Or(options.MaxUnzipped, bounds.Unzipped),
		Score: options.Mapping.score, Headerless: f.firebaseNames,
	})
	if err != nil {
		return nil, err
	}
	if err := f.learn(ctx); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *File) learn(ctx context.Context) error {
	f.users, f.notes = f.records.List, f.records.Notes
	if f.users == nil {
		if err := f.useTables(ctx); err != nil {
			return err
		}
	} else if f.options.Table != "" && !f.records.HasSheets {
		return errors.New("--table is for a database, a dump or a workbook, and this file is a single list")
	}
	f.pairFirmColumns(f.records.Header)
	if err := cmp.Or(f.checkHeader(), f.recognise(ctx), f.findSwitches(ctx)); err != nil {
		return err
	}
	return f.loadOrganizations(ctx)
}

var errEnough = errors.New("enough was read")

// recognise looks for a system's marks in the first rows.
func (f *File) recognise(ctx context.Context) error {
	if f.forced {
		return nil
	}
	left := 1000
	err := f.users(ctx, func(from record.Record) error {
		f.dialect = cmp.Or(f.newRow("", from).ownDialect(), plainList)
		if left--; left == 0 || f.dialect != plainList || len(f.headings) > bounds.Columns {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// Findings is what a first reading tells of a whole file.
type Findings struct {
	Columns []Column
	// Notes tell of what was assumed, and of what such a file cannot show.
	Notes []string
}

// Survey is the first reading, which Users must follow. It calls each for every row, also for those that only give somebody a further firm.
func (f *File) Survey(ctx context.Context, each func(User) error) (Findings, error) {
	rows, accounts, seen := 0, false, scratch.NewRows()
	err := f.eachRow(ctx, func(r *row, u User) error {
		if r.usable() {
			r.tally()
			rows, accounts = rows+1, accounts || u.Email != "" || u.Username != ""
		}
		return cmp.Or(f.noteRepeat(seen, u), each(u))
	})
	unread := f.accountForSideLists()
	if err = cmp.Or(err, f.checkRules()); err == nil && rows > 0 && !accounts {
		err = fmt.Errorf("no row has an email or a username, so this seems to be no list of users; it has %s. "+
			"--map COLUMN=email, or =username, says which column names the account", f.someNames())
	}
	f.noteUnclaimed()
	return Findings{f.columns(), slices.Concat(f.notes, unread, f.caveats())}, err
}

// usable is false of a row whose cells may have slipped.
func (r *row) usable() bool { return r.cells != nil }

// Users calls each for every row. It returns each's error, or one that makes the rest of the file unreadable.
func (f *File) Users(ctx context.Context, each func(User) error) error {
	return f.eachRow(ctx, func(_ *row, u User) error {
		if err := f.joinRepeats(&u); err != nil {
			return err
		}
		return each(u)
	})
}

func (f *File) eachRow(ctx context.Context, each func(*row, User) error) error {
	cells := 0
	return f.users(ctx, func(from record.Record) error {
		if cells += len(from.Cells); cells > f.options.MaxCells && f.options.MaxCells > 0 {
			return fmt.Errorf("the file has more than %d cells, counting empty ones; remove the columns that are not needed, or split it", f.options.MaxCells)
		}
		r := f.newRow("", from)
		if err := cmp.Or(ctx.Err(), f.attachRelated(r)); err != nil {
			return err
		}
		u := r.user()
		if u.Skip = cmp.Or(from.Skip, u.Skip); errors.Is(u.Err, errNoFirebaseConfig) {
			return u.Err
		}
		if len(f.headings) > bounds.Columns {
			return fmt.Errorf("row %d: %w", r.number, bounds.ErrColumns)
		}
		return each(r, u)
	})
}

// Close releases the file.
func (f *File) Close() error { return errors.Join(f.records.Close(), f.shelf.Close()) }
