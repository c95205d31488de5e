package harness

import (
	"maps"
	"net/http"
	"slices"
	"sync"
	"time"
)

// Jar keeps cookies by name, as a browser does for one site, and lets a test read and forge them.
// It honours Max-Age; tests check the other attributes on the answer itself.
type Jar struct {
	mu      sync.Mutex
	cookies map[string]heldCookie
}

type heldCookie struct {
	value   string
	expires time.Time
}

func newJar() *Jar { return &Jar{cookies: map[string]heldCookie{}} }

// Get returns a cookie's value, or "" if it is absent or has expired.
func (j *Jar) Get(name string) string {
	for _, cookie := range j.All() {
		if cookie.Name == name {
			return cookie.Value
		}
	}
	return ""
}

// Set stores a cookie that never expires.
func (j *Jar) Set(name, value string) { j.store(&http.Cookie{Name: name, Value: value}) }

// Delete forgets cookies.
func (j *Jar) Delete(names ...string) {
	for _, name := range names {
		j.store(&http.Cookie{Name: name, MaxAge: -1})
	}
}

// All returns the live cookies in the order of their names.
func (j *Jar) All() (cookies []*http.Cookie) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(j.cookies)) {
		if held := j.cookies[name]; held.expires.IsZero() || time.Now().Before(held.expires) {
			cookies = append(cookies, &http.Cookie{Name: name, Value: held.value})
		}
	}
	return cookies
}

func (j *Jar) store(cookie *http.Cookie) {
	j.mu.Lock()
	defer j.mu.Unlock()
	switch {
	case cookie.MaxAge < 0:
		delete(j.cookies, cookie.Name)
	case cookie.MaxAge > 0:
		j.cookies[cookie.Name] = heldCookie{cookie.Value, time.Now().Add(time.Duration(cookie.MaxAge) * time.Second)}
	default:
		j.cookies[cookie.Name] = heldCookie{value: cookie.Value}
	}
}

func (j *Jar) clone() *Jar {
	j.mu.Lock()
	defer j.mu.Unlock()
	return &Jar{cookies: maps.Clone(j.cookies)}
}
