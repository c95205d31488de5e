package harness

import (
	"encoding/json"
	"fmt"
	"net/http"
	"testing"
)

// Response is an answer, read in full. Its JSON is read through the methods of Value.
type Response struct {
	Value
	Status  int
	Header  http.Header
	Body    []byte
	Cookies []*http.Cookie // those that the answer sets or clears

	t       testing.TB
	request string
}

// Want stops the test unless the answer has this status.
func (r *Response) Want(status int) *Response {
	r.t.Helper()
	if r.Status != status {
		r.t.Fatalf("%s\nwant status %d", r, status)
	}
	return r
}

// WantError stops the test unless the answer has this status and error code.
func (r *Response) WantError(status int, code string) *Response {
	r.t.Helper()
	if r.Status != status || r.Str("code") != code {
		r.t.Fatalf("%s\nwant %d %s", r, status, code)
	}
	return r
}

// WantField stops the test unless the path is present and equal, as JSON, to want.
func (r *Response) WantField(path string, want any) *Response {
	r.t.Helper()
	wantText, _ := json.Marshal(want)
	if got := (Value{r.Get(path)}); !r.Has(path) || got.String() != string(wantText) {
		r.t.Fatalf("%s\nwant %s = %s, got %s", r, path, wantText, got)
	}
	return r
}

// WantAbsent stops the test if one of the paths is present.
func (r *Response) WantAbsent(paths ...string) *Response {
	r.t.Helper()
	for _, path := range paths {
		if r.Has(path) {
			r.t.Fatalf("%s\nwant no %s", r, path)
		}
	}
	return r
}

// Cookie returns the cookie that the answer sets or clears under this name, or nil.
func (r *Response) Cookie(name string) (last *http.Cookie) {
	for _, cookie := range r.Cookies {
		if cookie.Name == name {
			last = cookie
		}
	}
	return last
}

// String describes the exchange for a failure message.
func (r *Response) String() string {
	return fmt.Sprintf("%.200s answered %d %.1200s", r.request, r.Status, r.Body)
}
