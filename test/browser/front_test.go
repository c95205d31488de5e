package browser_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// front is a site whose handler is given once Keyturn, which must be told the site's address, is running.
type front struct {
	url     string
	handler atomic.Pointer[http.HandlerFunc]
}

// startFront serves at a name that the test's browser resolves to this machine.
func startFront(t *testing.T, host string) *front {
	f := &front{}
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { (*f.handler.Load())(w, r) }))
	t.Cleanup(site.Close)
	f.url = strings.Replace(site.URL, "127.0.0.1", host, 1)
	return f
}

func (f *front) serve(handler http.HandlerFunc) { f.handler.Store(&handler) }

func proxyTo(s *harness.Server) *httputil.ReverseProxy {
	return httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: s.Addr})
}

func showApplication(w http.ResponseWriter, _ *http.Request) {
	fmt.Fprint(w, `<!doctype html><title>An application</title><link rel="icon" href="data:,"><p>The application</p>`)
}

// protect is forward auth as the shipped proxy files do it: it asks Keyturn, and sends strangers to sign in.
func (f *front) protect(s *harness.Server, publicURL string) http.HandlerFunc {
	keyturn := s.Client()
	return func(w http.ResponseWriter, r *http.Request) {
		answer, err := keyturn.Header("Cookie", r.Header.Get("Cookie")).Try(http.MethodGet, "verify", nil)
		if err == nil && answer.Status == http.StatusOK {
			showApplication(w, r)
			return
		}
		w.Header().Set("Location", publicURL+"/login?next="+f.url+r.RequestURI)
		w.WriteHeader(http.StatusFound)
	}
}

// atHost is the server's address under another name.
func atHost(s *harness.Server, host string) string {
	return strings.Replace(s.URL, "localhost", host, 1)
}

// wantExactly is wantAt for the whole address.
func (b *tab) wantExactly(path string) {
	b.t.Helper()
	await[bool](b, `location.href === %s && probe.settled()`, b.address(path))
}

func (b *tab) signOut() {
	b.t.Helper()
	b.visit("/logout")
	b.press("Sign out")
	b.see("You are signed out")
}
