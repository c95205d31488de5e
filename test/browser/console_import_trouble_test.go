package browser_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func (b *tab) objectsToLeaving() bool {
	return eval[bool](b, `!dispatchEvent(new Event("beforeunload", { cancelable: true }))`)
}

func TestAnImportThatAProxySpoils(t *testing.T) {
	t.Parallel()
	harness.RequireNPM(t, "axe-core")
	site := startFront(t, "localhost")
	s := harness.Start(t, harness.Env{"PUBLIC_URL": site.url})
	keyturn := proxyTo(s)
	answerImports := func(answer func(http.ResponseWriter)) {
		site.serve(func(w http.ResponseWriter, r *http.Request) {
			if !strings.HasSuffix(r.URL.Path, "/users/import") {
				keyturn.ServeHTTP(w, r)
				return
			}
			_, _ = io.Copy(io.Discard, r.Body)
			answer(w)
		})
	}
	answerImports(func(w http.ResponseWriter) { http.Error(w, "<h1>Too large</h1>", http.StatusRequestEntityTooLarge) })
	b := openBrowser(t, site.url)
	b.allowErrors("/users/import")
	b.signIn(s.Register("admin"))
	b.press("Users", "Import")
	b.chooseFile("many.csv", addresses(600))
	b.press("Start the dry run")
	b.see("A proxy in front of Keyturn refused the file as too large.")

	site.serve(keyturn.ServeHTTP)
	b.press("Start the dry run")
	b.see("Import 600 users")
	hangUp := make(chan struct{})
	answerImports(func(w http.ResponseWriter) {
		w.Header().Set("Content-Type", "application/x-ndjson")
		fmt.Fprint(w, `{"done":251,"total":600}`+"\n"+`{"success":tr`)
		_ = http.NewResponseController(w).Flush()
		select {
		case <-hangUp:
		case <-t.Context().Done():
		}
	})
	b.press("Import 600 users")
	b.see("251 of 600 rows")
	if position := eval[float64](b, `document.querySelector("progress").position`); position != 251.0/600 || !b.objectsToLeaving() {
		t.Errorf("the bar is at %v, and the page objects to leaving: %v", position, b.objectsToLeaving())
	}
	b.inspect("import-running")
	b.press("Overview")
	close(hangUp)
	b.see("Its report is under Users, Import.")
	b.press("Users", "Import")
	b.see("The import was cut short.", "Importing the same file again adds the rest.")
	b.inspect("import-cut-short")
	if b.objectsToLeaving() {
		t.Error("the page still objects to leaving")
	}

	site.serve(keyturn.ServeHTTP)
	b.press("Back to the file", "Repeat the dry run")
	b.see("Import 600 users")
	answerImports(func(w http.ResponseWriter) {
		w.WriteHeader(http.StatusConflict)
		fmt.Fprint(w, `{"success":false,"code":"import_running","message":"Another file is being imported"}`)
	})
	b.press("Import 600 users")
	b.see("Another file is being imported")
	b.seeNo("Not finished")

	site.serve(keyturn.ServeHTTP)
	b.press("Repeat the dry run", "Import 600 users")
	b.see("Added\n600")
	b.press("Invite 600 users")
	b.see("600 of 600 invited")
	if links := b.downloadCSV("Download the links"); len(links) != 1+600 {
		t.Errorf("the download has %d lines", len(links))
	}
}
