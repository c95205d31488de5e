package workbook

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

func ignore(int, []string) error { return nil }

func TestRefusals(t *testing.T) {
	repeat := strings.Repeat
	row := func(cells string) string { return "<row>" + cells + "</row>" }
	with := func(name, text string) map[string]string {
		entries := parts("", "", "")
		entries[name] = text
		return entries
	}
	const pointer = `<c t="s"><v>0</v></c>`
	long := "<t>" + repeat("a", 1<<20) + "</t>"
	crowded, sheets := parts("", "", ""), ""
	for i := range maxEntries {
		crowded[fmt.Sprint(i, "/")] = ""
	}
	for i := range maxSheets + 1 {
		sheets += fmt.Sprintf(`<sheet name="%d" r:id="a"/>`, i)
	}
	for name, c := range map[string]struct {
		entries map[string]string
		want    error
	}{
		"other files":      {map[string]string{"users.csv": "email"}, ErrNotWorkbook},
		"a document":       {with("xl/book.xml", "<document/>"), ErrNotWorkbook},
		"entries":          {crowded, errTooMany},
		"sheets":           {with("xl/book.xml", "<workbook><sheets>"+sheets+"</sheets></workbook>"), errTooMany},
		"styles":           {parts("", "", "<cellXfs>"+repeat("<xf/>", maxStyles+1)+"</cellXfs>"), errTooMany},
		"ratio":            {parts(repeat(repeat(" ", 1<<20)+"<row/>", 32), "", ""), bounds.ErrUnzipped},
		"one long text":    {parts(repeat(" ", 2*bounds.Cell), "", ""), bounds.ErrCell},
		"long runs":        {parts("", "<si>"+repeat(long, 5)+"</si>", ""), bounds.ErrCell},
		"one long tag":     {parts("<row"+repeat(` a=""`, maxTag)+"/>", "", ""), errDamaged},
		"nesting":          {parts(repeat("<a>", 100), "", ""), bounds.ErrNesting},
		"pointers in row":  {parts(row(repeat(pointer, 9)), "<si>"+long+"</si>", ""), bounds.ErrRow},
		"pointers in rows": {parts(repeat(row(pointer), 100), "<si>"+long+"</si>", ""), bounds.ErrUnzipped},
		"many cells":       {parts(row(repeat("<c/>", bounds.Columns+1)), "", ""), bounds.ErrColumns},
		"far cell":         {parts(row(`<c r="ZZZZZZZZZZZZZZZZ1"/>`), "", ""), bounds.ErrColumns},
		"missing text":     {parts(row(pointer), "", ""), errDamaged},
		"one place twice":  {parts(row(repeat(`<c r="A1"><v>1</v></c>`, 2)), "", ""), errDamaged},
		"not a number":     {parts(row("<c><v>secret</v></c>"), "", ""), errDamaged},
		"entity":           {parts(row("<c><v>&secret;</v></c>"), "", ""), errDamaged},
		"cut sheet":        {with("xl/sheet 1.xml", "<worksheet><sheetData><row/>"), errDamaged},
		"one part twice":   {with("XL/book.xml", ""), errDamaged},
	} {
		if err := visitRows(zipped(t, c.entries, zip.Deflate), ignore); !errors.Is(err, c.want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestDamagedArchives(t *testing.T) {
	content := zipped(t, parts("<row><c><v>12345</v></c></row>", "", ""), zip.Store)
	for _, changed := range [][]byte{content[:len(content)/2], bytes.Replace(content, []byte("12345"), []byte("12346"), 1)} {
		if err := visitRows(changed, ignore); !errors.Is(err, errDamaged) {
			t.Errorf("got %v", err)
		}
	}
}

func TestEachPartCountsOnce(t *testing.T) {
	entries, total := parts("<row><c><v>1</v></c></row>", "", ""), int64(0)
	for _, text := range entries {
		total += int64(len(text))
	}
	entries["xl/media/picture.png"] = "never read"
	content := zipped(t, entries, zip.Deflate)
	for limit, want := range map[int64]error{total: nil, total - 1: bounds.ErrUnzipped} {
		book, err := Open(bytes.NewReader(content), int64(len(content)), limit)
		if err != nil {
			t.Fatal(err)
		}
		for range 3 {
			if err := book.Rows("S", ignore); !errors.Is(err, want) {
				t.Errorf("with %d of %d bytes: got %v", limit, total, err)
			}
		}
		book.Close()
	}
}

func checkRows(t *testing.T, content []byte) {
	_ = visitRows(content, func(number int, cells []string) error {
		if number < 1 || len(cells) == 0 || len(cells) > bounds.Columns || cells[len(cells)-1] == "" {
			t.Errorf("row %d is %q", number, cells)
		}
		return nil
	})
}

func FuzzArchive(f *testing.F) {
	f.Add(fixture(f, "openpyxl.xlsx"))
	f.Add(zipped(f, parts("<row><c><v>1</v></c></row>", "", ""), zip.Store))
	f.Fuzz(checkRows)
}

// FuzzParts reaches the XML, which checksums keep FuzzArchive from.
func FuzzParts(f *testing.F) {
	f.Add(`<row r="2"><c r="B2" t="s"><v>0</v></c><c s="0"><f/><v>45356.5</v></c><c t="d"><v>2024-03-05T09:12</v></c></row>`,
		"<si><r><t>a_x000D_</t></r></si>",
		`<numFmts><numFmt numFmtId="164" formatCode="[Red]d\-m h"/></numFmts><cellXfs><xf numFmtId="164"/></cellXfs>`)
	f.Fuzz(func(t *testing.T, rows, shared, styles string) {
		checkRows(t, zipped(t, parts(rows, shared, styles), zip.Store))
	})
}
