package auth

import (
	"net/url"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/platform/fault"
)

func FuzzQuery(f *testing.F) {
	for _, raw := range []string{
		"limit=1000&offset=5", "limit=1001", "limit=-1", "firm_id=3&firmId=4", "firm_id=0", "action=%zz", "action=a;b", "action=a%0Ab",
		"from=2030-01-31&to=2030-01-31", "from=2030-01-31T12:00:00+02:00", "to=0000-01-01T00:00:00Z", "ip=::FFFF:1.2.3.4",
	} {
		f.Add(raw)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		q := call.ParseQuery(raw)
		window, filter := q.Window(), readAuditFilter(q)
		if q.Err != nil {
			if !fault.IsKind(q.Err, fault.Invalid) {
				t.Fatalf("bad input is reported as %v", q.Err)
			}
			return
		}
		if window.Limit < 1 || window.Limit > 1000 || window.Offset < 0 {
			t.Fatalf("accepted %+v", window)
		}
		if text := filter.Action + filter.Status + filter.IP + window.Cursor; !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
			t.Fatalf("accepted %q, which PostgreSQL may refuse", text)
		}
		// A condition that was dropped would widen the answer.
		values, err := url.ParseQuery(raw)
		if err != nil {
			t.Fatalf("accepted a query that net/url refuses: %v", err)
		}
		for name, applied := range map[string]bool{
			"firm_id": filter.FirmID > 0, "firmId": filter.FirmID > 0, "user_id": filter.UserID > 0,
			"action": filter.Action != "", "ip": filter.IP != "", "from": filter.From > 0, "to": filter.To > 0,
		} {
			if !applied && strings.TrimSpace(strings.Join(values[name], "")) != "" {
				t.Fatalf("%s was dropped", name)
			}
		}
		if day, err := time.Parse(time.DateOnly, values.Get("to")); err == nil && day.Year() > 1970 && filter.To.Std().Add(time.Millisecond) != day.AddDate(0, 0, 1) {
			t.Fatalf("to=%s ends at %s", values.Get("to"), filter.To.RFC3339())
		}
	})
}
