//go:build linux

package importing

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// BenchmarkImport gives the time and the peak memory of importing 100,000 users into a new database.
func BenchmarkImport(b *testing.B) {
	const users = 100_000
	for _, layout := range []struct{ name, start, row, between, end string }{
		{"csv", "id,username,email,fullname,firm_code,password_hash\n", "%[1]d,u%[2]x,%[2]x@example.com,User %[1]d,firm-%[3]d," + knownHash, "\n", "\n"},
		{"json", "[", `{"user_id":"%[1]d","email":"%[2]x@example.com","name":"User %[1]d","blocked":false,"app_metadata":{"plan":%[3]d},"password_hash":"` + knownHash + `"}`, ",\n", "]"},
	} {
		b.Run(layout.name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "users")
			list, err := os.Create(path)
			if err != nil {
				b.Fatal(err)
			}
			defer list.Close()
			out, separator := bufio.NewWriter(list), layout.start
			for i := uint32(1); i <= users; i++ {
				// The product scatters the names, as real ones are, over their indexes.
				fmt.Fprintf(out, "%[4]s"+layout.row, i, i*2654435761, i%100, separator)
				separator = layout.between
			}
			fmt.Fprint(out, layout.end)
			if err := out.Flush(); err != nil {
				b.Fatal(err)
			}
			harness.Binary(b)
			for b.Loop() {
				command := harness.New(b).Command("import", path)
				if output, err := command.CombinedOutput(); err != nil || !strings.Contains(string(output), fmt.Sprint(users, " added")) {
					b.Fatalf("%v: %.500s", err, output)
				}
				state := command.ProcessState
				b.ReportMetric((state.UserTime() + state.SystemTime()).Seconds(), "cpu-s")
				b.ReportMetric(float64(state.SysUsage().(*syscall.Rusage).Maxrss)/1024, "peak-MB")
			}
		})
	}
}
