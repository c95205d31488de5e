package harness

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"
)

// The route tests are only as strict as this check, so it has to refuse what it should.
func TestAnswersAreHeldToTheDescription(t *testing.T) {
	const refusal = `{"success":false,"error":"No.","message":"No.","code":"forbidden"}`
	for _, c := range []struct {
		name, path string
		status     int
		body       string
		good       bool
	}{
		{"as described", "session", 200, `{"success":true,"valid":false}`, true},
		{"an error", "users/7", 403, refusal, true},
		{"an error on an unknown route", "nowhere", 404, refusal, true},
		{"a field too many", "session", 200, `{"success":true,"valid":false,"hash":"x"}`, false},
		{"a field too few", "session", 200, `{"success":true}`, false},
		{"another status", "session", 201, `{"success":true,"valid":false}`, false},
		{"an undescribed route", "nowhere", 200, `{"success":true}`, false},
		{"an error without a code", "users/7", 403, `{"success":false,"error":"No.","message":"No."}`, false},
		{"an internal error", "me", 500, refusal, false},
	} {
		answer := &Response{Status: c.status, Body: []byte(c.body), Header: http.Header{"Content-Type": {"application/json"}}}
		if err := json.Unmarshal(answer.Body, &answer.raw); err != nil {
			t.Fatal(err)
		}
		if err := checkAnswer(httptest.NewRequest(http.MethodGet, apiPrefix+c.path, nil), answer); (err == nil) != c.good {
			t.Errorf("%s: got %v", c.name, err)
		}
	}
}
