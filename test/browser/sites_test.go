package browser_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

// startSite serves an empty page at every path, and the handler if any at /data.
// Its origin is on the same site as the server's, so it is sent the same cookies.
func startSite(t *testing.T, data http.HandlerFunc) (origin string) {
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/data" {
			data(w, r)
			return
		}
		fmt.Fprint(w, `<!doctype html><title>An application</title><link rel="icon" href="data:,">`)
	}))
	t.Cleanup(site.Close)
	return strings.Replace(site.URL, "127.0.0.1", "localhost", 1)
}

// startClient opens a site and imports the client from Keyturn, as `auth`. `changes` lists what it reports.
func (b *tab) startClient(site, keyturn string) {
	b.t.Helper()
	b.visit(site)
	eval[bool](b, `import(%s).then(async ({ createClient }) => {
		window.auth = createClient({ baseUrl: %s });
		window.changes = [];
		auth.onChange((user) => changes.push(user?.username ?? "nobody"));
		await auth.getUser();
		return true;
	})`, keyturn+"/keyturn.js", keyturn)
}
