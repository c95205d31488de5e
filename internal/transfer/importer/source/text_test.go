package source

import (
	"encoding/csv"
	"io"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func encode(t *testing.T, charset encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := charset.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func separatedBy(t *testing.T, separator rune, table string) string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(table)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	out := csv.NewWriter(&text)
	out.Comma, out.UseCRLF = separator, true
	if err := out.WriteAll(rows); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestHoweverItIsSavedAFileGivesTheSameUsers(t *testing.T) {
	firebase, _ := ParseFirebaseConfig([]byte(sample(t, "firebase-config.txt")))
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	for _, file := range []string{"list.csv", "supabase.csv", "clerk.csv", "auth0.json", "auth0.ndjson", "keycloak.json", "workspace.csv", "firebase.csv", "authelia.yml", "htpasswd", "wordpress.sql"} {
		clean := sample(t, file)
		saved := map[string]string{
			"byte-order mark":   "\ufeff" + clean,
			"UTF-16":            encode(t, utf16, clean),
			"UTF-16BE":          encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
			"UTF-16, no mark":   encode(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
			"Windows-1252":      encode(t, charmap.Windows1252, clean),
			"CRLF":              strings.ReplaceAll(clean, "\n", "\r\n"),
			"CR":                strings.ReplaceAll(clean, "\n", "\r"),
			"blank lines":       strings.ReplaceAll("\n"+clean, "\n", "\n \n"),
			"no final line end": strings.TrimSpace(clean),
		}
		if header, body, _ := strings.Cut(clean, "\n"); strings.HasSuffix(file, ".csv") && file != "firebase.csv" {
			saved["semicolons"] = "sep=;\r\n" + separatedBy(t, ';', clean)
			saved["Unicode text"] = encode(t, utf16, separatedBy(t, '\t', clean))
			saved["header in words"] = strings.ToUpper(strings.ReplaceAll(header, "_", " ")) + "\n" + body
			saved["title"] = "[HR] \"All\" staff, March\nEmail,hr@example.com\n,,,\n" + clean
			saved["empty rows"] = header + "\n,,,\n" + body + ",,,,\n"
			saved["trailing separator"] = strings.ReplaceAll(clean, "\n", ",\n")
			saved["joined files"] = header + "\n\ufeff" + clean
		}
		withoutRows := func(content string) []User {
			users := mustRead(t, content, Options{Firebase: firebase})
			for i := range users {
				users[i].Row, users[i].Size = 0, 0
			}
			return users
		}
		want := withoutRows(clean)
		for way, content := range saved {
			if got := withoutRows(content); !reflect.DeepEqual(got, want) {
				t.Errorf("%s, %s:\n got %+v\nwant %+v", file, way, got, want)
			}
		}
	}
}

func TestNamedEncoding(t *testing.T) {
	content := encode(t, charmap.Windows1251, "username,name\nivan,Иван\n")
	wantUsers(t, mustRead(t, content, Options{Encoding: "windows-1251"}), "list ivan Иван active")
}

func TestAnAccentFarDownDecidesTheEncoding(t *testing.T) {
	users := mustRead(t, "username,name\r\n"+strings.Repeat("kim,Kim Lee\r\n", 30_000)+"zoe,Zo\xeb\r\n", Options{})
	if last := users[len(users)-1]; last.Fullname != "Zoë" || last.Row != 30_002 {
		t.Errorf("got %+v", last)
	}
}

func FuzzImportFile(f *testing.F) {
	files, _ := filepath.Glob(filepath.Join("testdata", "*"))
	for _, file := range files {
		f.Add(sample(f, filepath.Base(file)))
	}
	f.Add("\xff\xfee\x00m\x00a\x00i\x00l\x00\r\x00a\x00")
	firebase, _ := ParseFirebaseConfig([]byte(sample(f, "firebase-config.txt")))
	f.Fuzz(func(t *testing.T, content string) {
		file, err := OpenUpload(t.Context(), io.NewSectionReader(strings.NewReader(content), 0, int64(len(content))), Options{Firebase: firebase})
		if err != nil {
			return
		}
		defer file.Close()
		surveyed, read := 0, 0
		if _, err := file.Survey(t.Context(), func(User) error { surveyed++; return nil }); err != nil {
			return
		}
		err = file.Users(t.Context(), func(u User) error {
			if read++; u.Row < 1 || u.ID < 0 || u.ID > maxID || (u.Err == nil && u.Status == "") {
				t.Fatalf("%+v", u)
			}
			return nil
		})
		if err != nil || read != surveyed {
			t.Fatalf("the first reading found %d rows, and the second %d: %v", surveyed, read, err)
		}
	})
}

func FuzzMoment(f *testing.F) {
	for _, text := range []string{"2025-01-31 09:30:00 +01:00", "1/2/2025 3:04 PM", "31.01.2025", "5 March 2024", `{"$date":{"$numberLong":"1741064767000"}}`} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if m, ok := parseMoment(text); ok && (m.earliest.After(m.latest) || m.latest.Year() > 9999) {
			t.Fatalf("%q is %v", text, m)
		}
	})
}
