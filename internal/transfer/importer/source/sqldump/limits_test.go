package sqldump

import (
	"errors"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

type endless struct {
	piece string
	at    int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i], e.at = e.piece[e.at], (e.at+1)%len(e.piece)
	}
	return len(p), nil
}

func TestEndlessInputIsRefused(t *testing.T) {
	const insert, block = "INSERT INTO t VALUES (", "COPY t FROM stdin;\n"
	large := strings.Repeat("a", 1<<20)
	for _, c := range []struct {
		start, piece string
		want         error
	}{
		{insert + "'", "a", bounds.ErrCell},
		{insert + "0x", "a", bounds.ErrCell},
		{insert, "1+", bounds.ErrCell},
		{insert, "1,", bounds.ErrColumns},
		{insert, "'" + large + "',", bounds.ErrRow},
		{insert, "(", bounds.ErrNesting},
		{insert, "replace(", bounds.ErrNesting},
		{block, "a", bounds.ErrCell},
		{block, "\t", bounds.ErrColumns},
		{block, large + "\t", bounds.ErrRow},
		{"INSERT INTO t (", "a,", bounds.ErrColumns},
		{"CREATE TABLE t (", "a int,", bounds.ErrColumns},
		{"", "CREATE TABLE t (a int);", errCatalog},
	} {
		text := io.MultiReader(strings.NewReader(c.start), &endless{piece: c.piece})
		err := Read(text, []Table{{Name: "t"}}, func(*Table, int, []string) error { return nil })
		if !errors.Is(err, c.want) {
			t.Errorf("%s%.20s…: got %v, want %v", c.start, c.piece, err, c.want)
		}
	}
}

func TestUnwantedValuesAreNotHeld(t *testing.T) {
	text := func() io.Reader {
		blob := func() io.Reader { return io.LimitReader(&endless{piece: "a"}, 2*bounds.Row) }
		return io.MultiReader(strings.NewReader("INSERT INTO files VALUES ('"), blob(),
			strings.NewReader("');\nCOPY files FROM stdin;\n"), blob(), strings.NewReader("\n\\.\nINSERT INTO t VALUES (1);"))
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	counted, err := Survey(text())
	if err != nil || len(counted) != 2 || counted[0].Rows != 2 {
		t.Fatalf("got %v, %v", counted, err)
	}
	rows := 0
	err = Read(text(), []Table{counted[1].Table}, func(*Table, int, []string) error { rows++; return nil })
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; err != nil || rows != 1 || allocated > 1<<20 {
		t.Errorf("got %d rows and %v, with %d bytes allocated", rows, err, allocated)
	}
}

func FuzzRead(f *testing.F) {
	for _, name := range fixtures {
		f.Add(fixture(f, name))
	}
	f.Add("INSERT INTO t (a, b) VALUES (E'\\u00e4'::text, CONV('1', 2, 10) + 0), (unistr('\\u000a'), _binary 0x01);")
	f.Fuzz(func(t *testing.T, text string) {
		Recognise([]byte(text))
		counted, err := Survey(strings.NewReader(text))
		if err != nil {
			return
		}
		var tables []Table
		unread := 0
		for _, c := range counted {
			tables, unread = append(tables, c.Table), unread+c.Rows
		}
		err = Read(strings.NewReader(text), tables, func(table *Table, _ int, cells []string) error {
			if unread--; table.Columns != nil && len(cells) != len(table.Columns) {
				t.Errorf("%d cells for %d columns", len(cells), len(table.Columns))
			}
			return nil
		})
		if err == nil && unread != 0 {
			t.Errorf("Survey and Read differ by %d rows", unread)
		}
	})
}
