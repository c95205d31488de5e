package call

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/gin-gonic/gin"

	"github.com/keyturn/keyturn/internal/platform/fault"
)

func parsedBody(text string) (*Body, error) {
	g, _ := gin.CreateTestContext(httptest.NewRecorder())
	c := &Call{Gin: g, Request: httptest.NewRequest(http.MethodPost, "/", strings.NewReader(text))}
	c.Request.Header.Set("Content-Type", "application/json")
	return &c.Body, c.readJSON()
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
		got := b.Text("temp_token")
		var plain map[string]any
		if json.Unmarshal([]byte(text), &plain) == nil {
			want, sound := textUnderBothSpellings(plain["temp_token"], plain["tempToken"])
			if sound != (b.Err == nil) || sound && got != want {
				t.Fatalf("got %q and %v, want %q and sound: %t", got, b.Err, want, sound)
			}
		}
		id, expires, scopes := b.ID("firm_id"), b.Time("expiresAt"), []string{}
		b.Code("totp_code", "code")
		b.Flag("remember", true)
		b.Structured("scopes", "a list", &scopes)
		// A time of zero would mean "never expires".
		if wantClientsFault(t, b.Err); b.Err == nil && (id != nil && *id < 0 || b.Text("expiresAt") != "" && expires <= 0) {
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
		if got := b.Text("new_password"); err != nil || b.Err != nil || got != password {
			t.Fatalf("got %q, %v, %v", got, err, b.Err)
		}
	})
}
