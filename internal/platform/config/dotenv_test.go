package config

import (
	"maps"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestDotenvValuesAreReadAsMeant(t *testing.T) {
	for line, want := range map[string]string{
		`KEY=plain`: "plain", `export KEY=plain`: "plain", "  KEY\t=  plain  ": "plain", `key=plain`: "plain", `KEY=`: "",
		`KEY=a$B${C}$1`: "a$B${C}$1", `KEY="a$B"`: "a$B", `KEY=a#b`: "a#b", `KEY=#a`: "#a", `KEY=a=b==`: "a=b==",
		`KEY=a # note`: "a", `KEY= # note`: "", `KEY="a # b" # note`: "a # b", `KEY=' a "b" '`: ` a "b" `,
		`KEY="a\"b\\c"`: `a"b\c`, `KEY="C:\new\table"`: `C:\new\table`, `KEY=it's`: "it's",
	} {
		if got, err := ParseDotenv([]byte(line)); err != nil || got["KEY"] != want {
			t.Errorf("%s: got %q, %v; want %q", line, got["KEY"], err, want)
		}
	}
}

func TestDotenvReadsTheSameHoweverItWasSaved(t *testing.T) {
	const text = "# Settings\nMFA_ISSUER=Café Ünal\n\nPORT=9000\n"
	encode := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
		return encoded
	}
	for name, saved := range map[string]string{
		"BOM": "\ufeff" + text, "CRLF": strings.ReplaceAll(text, "\n", "\r\n"), "CR": strings.ReplaceAll(text, "\n", "\r"),
		"UTF-16LE": encode(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": encode(unicode.BigEndian, unicode.UseBOM),
		"bare UTF-16LE": encode(unicode.LittleEndian, unicode.IgnoreBOM), "bare UTF-16BE": encode(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		if got, err := ParseDotenv([]byte(saved)); err != nil || !maps.Equal(got, map[string]string{"MFA_ISSUER": "Café Ünal", "PORT": "9000"}) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestDotenvErrorsGiveTheLineAndNotTheValue(t *testing.T) {
	for _, line := range []string{`hunter2`, `KEY="hunter2`, `KEY="hunter2" more`, `KEY=hunter2 #more`, `KEY=“hunter2”`, "KEY=hunter2\xe9"} {
		_, err := ParseDotenv([]byte("PORT=1\n" + line))
		if err == nil || !strings.Contains(err.Error(), "line 2") || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v", line, err)
		}
	}
}
