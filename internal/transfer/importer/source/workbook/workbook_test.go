package workbook

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

// parts are the entries of a workbook with one sheet, in the strict form and with prefixes.
func parts(rows, shared, styles string) map[string]string {
	const types = "http://purl.oclc.org/ooxml/officeDocument/relationships/"
	link := func(id, kind, target string) string {
		return fmt.Sprintf("<Relationship Id=%q Type=%q Target=%q/>", id, types+kind, target)
	}
	return map[string]string{
		"_rels/.rels": "<Relationships>" + link("a", "officeDocument", "xl/book.xml") + "</Relationships>",
		"xl/_rels/book.xml.rels": "<Relationships>" + link("a", "worksheet", "/xl/Sheet%201.xml") +
			link("b", "sharedStrings", "../xl/shared.xml") + link("c", "styles", "styles.xml") + "</Relationships>",
		"xl/book.xml":    `<x:workbook xmlns:x="http://purl.oclc.org/ooxml/spreadsheetml/main"><x:sheets><x:sheet name="S" r:id="a"/></x:sheets></x:workbook>`,
		"xl/sheet 1.xml": "<x:worksheet><x:sheetData>" + rows + "</x:sheetData></x:worksheet>",
		"xl/shared.xml":  "<sst>" + shared + "</sst>",
		"xl/styles.xml":  "<styleSheet>" + styles + "</styleSheet>",
	}
}

func zipped(t testing.TB, entries map[string]string, method uint16) []byte {
	t.Helper()
	var content bytes.Buffer
	archive := zip.NewWriter(&content)
	for name, text := range entries {
		entry, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: method})
		if err == nil {
			_, err = io.WriteString(entry, text)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return content.Bytes()
}

func visitRows(content []byte, each func(number int, cells []string) error) error {
	book, err := Open(bytes.NewReader(content), int64(len(content)), bounds.Unzipped)
	if err != nil {
		return err
	}
	for _, sheet := range book.Sheets() {
		err = errors.Join(err, book.Rows(sheet.Name, each))
	}
	return errors.Join(err, book.Close())
}

func expect(t *testing.T, content []byte, want ...string) {
	t.Helper()
	var got []string
	err := visitRows(content, func(number int, cells []string) error {
		got = append(got, fmt.Sprint(number, ": ", strings.Join(cells, "|")))
		return nil
	})
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v\nwant %q", got, err, want)
	}
}

func fixture(t testing.TB, name string) []byte {
	t.Helper()
	content, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestRealWorkbooks(t *testing.T) {
	expect(t, fixture(t, "openpyxl.xlsx"), "1: Ada|1000000000000000000000|false|2024-03-05T09:12:44Z||#N/A|09:12:44")
	content := fixture(t, "xlsxwriter.xlsx")
	expect(t, content, "1: Name|Number|Active|Since|Note",
		"3: Ada Väle|00204|true|2024-03-05T09:12:44Z|a\r\nb _x000D_", "4: Bo|0.3||2024-03-05|#DIV/0!")
	book, err := Open(bytes.NewReader(content), int64(len(content)), bounds.Unzipped)
	if err != nil {
		t.Fatal(err)
	}
	defer book.Close()
	if got := book.Sheets(); !slices.Equal(got, []Sheet{{"Staff", false}, {"Old", true}}) {
		t.Errorf("got sheets %v", got)
	}
	enough, calls := errors.New("enough"), 0
	if err := book.Rows("Staff", func(int, []string) error { calls++; return enough }); !errors.Is(err, enough) || calls != 1 {
		t.Errorf("got %v after %d calls", err, calls)
	}
}

func TestCells(t *testing.T) {
	expect(t, zipped(t, parts(`<row><c t="s"><v>0</v></c><c/><c t="inlineStr"><is><t><![CDATA[<a>]]>_xD83D__xDE00_</t></is></c></row>
		<row><c s="0"/></row>
		<row r="7"><c r="C7" t="str"><f>A1</f><v> x</v></c><c t="str"><f>""</f><v/></c><c t="str"><f>A1</f></c><c r="A7" t="b"><v>true</v></c></row>
		<row><c t="d"><v>2024-03-05T10:12:44+01:00</v></c><c t="d"><v>2024-03-05T09:12:43.999</v></c><c t="d"><v>2024-03-05</v></c></row>`,
		`<si><r><rPr><b/></rPr><t>山</t></r><r><t>田</t></r><rPh><t>ヤマダ</t></rPh></si>`, ""), zip.Deflate),
		"1: 山田||<a>😀", "7: true|| x||#N/A", "8: 2024-03-05T09:12:44Z|2024-03-05T09:12:44Z|2024-03-05")
}

func TestNumbers(t *testing.T) {
	for _, c := range []struct{ code, written, want string }{
		{"General", "2.04E2", "204"},
		{"0.00E+00", "204.0", "204"},
		{"", "1.1000000000000001", "1.1"},
		{"", "1E-7", "0.0000001"},
		{"", "9007199254740993", "9007199254740993"},
		{"00000", "204", "00204"},
		{"00000", "-204", "-204"},
		{`[Red]0 "days"\h_m`, "3", "3"},
		{"[h]:mm", "1.5", "1.5"},
		{"[$-409]mmmm", "45356", "2024-03-05"},
		{"yyyy-mm-dd", "45356.5", "2024-03-05T12:00:00Z"},
		{"d/m/yy h:mm", "45355.999999999", "2024-03-05T00:00:00Z"},
		{"d/m/yy", "59", "1900-02-28"},
		{"d/m/yy", "61", "1900-03-01"},
		{"d/m/yy", "2958465", "9999-12-31"},
		{"d/m/yy", "1709629964", "1709629964"},
	} {
		if got, err := new(Book).number(c.written, parseFormat(c.code)); err != nil || got != c.want {
			t.Errorf("%s as %s: got %q, %v, want %q", c.written, c.code, got, err, c.want)
		}
	}
}

func TestSpooledStrings(t *testing.T) {
	const count = maxHeld/offsetSize + 1000
	text := func(i int) string { return fmt.Sprintf("user%d@example.com", i) }
	var shared, rows strings.Builder
	for i := range count {
		fmt.Fprintf(&shared, "<si><t>%s</t></si>", text(i))
		fmt.Fprintf(&rows, `<row><c t="s"><v>%d</v></c></row>`, count-1-i)
	}
	read := 0
	err := visitRows(zipped(t, parts(rows.String(), shared.String(), ""), zip.Store), func(number int, cells []string) error {
		if read++; cells[0] != text(count-number) {
			return fmt.Errorf("row %d has %q", number, cells[0])
		}
		return nil
	})
	if err != nil || read != count {
		t.Errorf("read %d rows: %v", read, err)
	}
}
