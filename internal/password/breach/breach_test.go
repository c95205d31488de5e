package breach

import (
	"crypto/sha1"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func saved(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "leaked.txt")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// evenOnes lists the passwords "0", "2", "4" and so on.
func evenOnes(count int) (lines []string) {
	for i := range count {
		lines = append(lines, fmt.Sprintf("%X:%d", sha1.Sum(fmt.Append(nil, 2*i)), i*i*i))
	}
	slices.Sort(lines)
	return lines
}

func TestFindsEveryListedPasswordAndNoOther(t *testing.T) {
	for _, count := range []int{1, 2, 3, 200} {
		clean := strings.Join(evenOnes(count), "\n")
		for name, text := range map[string]string{
			"clean": clean + "\n", "no last line break": clean, "lower case": strings.ToLower(clean),
			"from Windows": "\ufeff" + strings.ReplaceAll(clean+"\n\n", "\n", "\r\n"), "blank lines": "\n" + strings.ReplaceAll(clean, "\n", " \n\n"),
		} {
			path := saved(t, text)
			if err := Check(path); err != nil {
				t.Fatalf("%s, %d lines: %v", name, count, err)
			}
			for i := range 2 * count {
				if found, err := Contains(path, fmt.Sprint(i)); err != nil || found != (i%2 == 0) {
					t.Fatalf("%s, %d lines: %d gave %t, %v", name, count, i, found, err)
				}
			}
		}
	}
}

func TestAWrongListIsRefused(t *testing.T) {
	reversed := evenOnes(5)
	slices.Reverse(reversed)
	for text, want := range map[string]string{
		"": "empty", "\n": "SHA-1", "hunter2\nletmein\n": "SHA-1", strings.Repeat("A", 32) + ":7\n": "SHA-1",
		strings.Join(evenOnes(50), "\r"): "SHA-1", strings.Join(reversed, "\n"): "order",
	} {
		if err := Check(saved(t, text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %q", text, err, want)
		}
	}
}

// FuzzList wants no file to make a password count as leaked that is not in it.
func FuzzList(f *testing.F) {
	f.Add(strings.Join(evenOnes(4), "\r\n"), "2")
	f.Add("\ufeff\n\n", "")
	f.Fuzz(func(t *testing.T, text, password string) {
		found, _ := Contains(saved(t, text), password)
		if found && !strings.Contains(strings.ToUpper(text), fmt.Sprintf("%X", sha1.Sum([]byte(password)))) {
			t.Fatal("found what is not there")
		}
	})
}
