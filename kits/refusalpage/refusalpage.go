// Package refusalpage shows a refusal to a person, where a program would get JSON. The server and
// pkg/verify share it, so it imports nothing else of Keyturn's. It is no API that is kept.
package refusalpage

import (
	"cmp"
	"fmt"
	"html"
	"io"
	"net/http"
	"strconv"
	"strings"
)

// Wanted reports whether a request is a browser's for a page. HTML in Accept alone does not tell,
// since Java's own client sends that and expects JSON.
func Wanted(r *http.Request) bool {
	if destination := r.Header.Get("Sec-Fetch-Dest"); destination != "" {
		return destination == "document" || destination == "iframe"
	}
	return strings.Contains(r.Header.Get("Accept"), "application/xhtml+xml")
}

var titles = map[int]string{
	http.StatusUnauthorized:       "You are not signed in",
	http.StatusForbidden:          "You cannot open this page",
	http.StatusNotFound:           "There is no such page",
	http.StatusServiceUnavailable: "This page is not available just now",
}

// page loads nothing, since a proxy may show it at an application's own URL.
const page = `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark"><title>%[1]s</title>
<body style="font: 1rem/1.5 system-ui, sans-serif; max-width: 32rem; margin: 15vh auto; padding: 0 1rem">
<main><h1>%[1]s</h1><p>%[2]s</p><p><small>Code: %[3]s</small></p><p><a href="/">Go to the home page</a></p></main></body></html>
`

// Write answers with the page.
func Write(w http.ResponseWriter, status int, code, message string) {
	text := fmt.Sprintf(page, cmp.Or(titles[status], "Something went wrong"), html.EscapeString(message), html.EscapeString(code))
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Length", strconv.Itoa(len(text)))
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; frame-ancestors 'none'")
	w.WriteHeader(status)
	_, _ = io.WriteString(w, text)
}
