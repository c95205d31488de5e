package api

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/gin-gonic/gin"

	"github.com/keyturn/keyturn/internal/platform/fault"
)

func parsedBody(text string) (*body, error) {
	g, _ := gin.CreateTestContext(httptest.NewRecorder())
	c := &call{g: g, request: httptest.NewRequest(http.MethodPost, "/", strings.NewReader(text))}
	c.request.Header.Set("Content-Type", "application/json")
	return &c.body, c.readJSON()
}

func wantClientsFault(t *testing.T, err error) {
	t.Helper()
	if err != nil && !fault.IsKind(err, fault.Invalid) && !fault.IsKind(err, fault.TooLarge) {
		t.Fatalf("bad input is reported as %v", err)
	}
}

func FuzzBody(f *testing.F) {
	gin.SetMode(gin.ReleaseMode)
	for _, text := range []string{
		``, `null`, `[]`, `{"temp_token":"a"}{}`, "\ufeff{\"tempToken\":\" a \"}", `{"temp_token":"a","tempToken":"b"}`, `{"temp_token":"a","temp_token":7}`,
		`{"temp_token":null,"tempToken":"\ud800"}`, `{"firm_id":"12","code":42}`, `{"firm_id":-1}`, `{"firmId":9223372036854775808}`,
		`{"expiresAt":"0001-01-01"}`, `{"scopes":["a",1],"remember":"no"}`,
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		b, err := parsedBody(text)
		if wantClientsFault(t, err); err != nil {
			return
		}
		got := b.text("temp_token")
		var plain map[string]any
		if json.Unmarshal([]byte(text), &plain) == nil {
			want, sound := textUnderBothSpellings(plain["temp_token"], plain["tempToken"])
			if sound != (b.err == nil) || sound && got != want {
				t.Fatalf("got %q and %v, want %q and sound: %t", got, b.err, want, sound)
			}
		}
		id, expires, scopes := b.id("firm_id"), b.time("expiresAt"), []string{}
		b.code("totp_code", "code")
		b.flag("remember", true)
		b.structured("scopes", "a list", &scopes)
		// A time of zero would mean "never expires".
		if wantClientsFault(t, b.err); b.err == nil && (id != nil && *id < 0 || b.text("expiresAt") != "" && expires <= 0) {
			t.Fatalf("accepted the id %v and the time %d", id, expires)
		}
	})
}

// textUnderBothSpellings is the rule: null is absent, and what is present is text and agrees.
func textUnderBothSpellings(snake, camel any) (string, bool) {
	if snake == nil {
		snake, camel = camel, nil
	}
	text, isText := snake.(string)
	return text, snake == nil || isText && (camel == nil || camel == any(text))
}

func FuzzPasswordArrivesUnchanged(f *testing.F) {
	gin.SetMode(gin.ReleaseMode)
	for _, password := range []string{" padded\t", "null", `"\`, "\ufeff\x00<é\u0301>"} {
		f.Add(password)
	}
	f.Fuzz(func(t *testing.T, password string) {
		encoded, _ := json.Marshal(map[string]string{"newPassword": password})
		if !utf8.ValidString(password) || len(encoded) > maxBodyBytes {
			t.Skip()
		}
		b, err := parsedBody(string(encoded))
		if got := b.text("new_password"); err != nil || b.err != nil || got != password {
			t.Fatalf("got %q, %v, %v", got, err, b.err)
		}
	})
}

func FuzzQuery(f *testing.F) {
	for _, raw := range []string{
		"limit=1000&offset=5", "limit=1001", "limit=-1", "firm_id=3&firmId=4", "firm_id=0", "action=%zz", "action=a;b", "action=a%0Ab",
		"from=2030-01-31&to=2030-01-31", "from=2030-01-31T12:00:00+02:00", "to=0000-01-01T00:00:00Z", "ip=::FFFF:1.2.3.4",
	} {
		f.Add(raw)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		q := (&call{request: &http.Request{URL: &url.URL{RawQuery: raw}}}).query()
		window, filter := q.window(), q.auditFilter()
		if wantClientsFault(t, q.err); q.err != nil {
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
