package verify

import (
	"bufio"
	"net"
	"net/http"
	"slices"
)

// Shared caches obey these before Cache-Control.
var proxyCacheHeaders = []string{"CDN-Cache-Control", "Cloudflare-CDN-Cache-Control", "Surrogate-Control", "X-Accel-Expires", "Expires"}

// cookieRelay makes an answer carry Keyturn's cookies and stay out of caches,
// whatever the handler does to the headers. A cached copy would hand one
// user's session to the next visitor.
type cookieRelay struct {
	http.ResponseWriter
	cookies []string
	// stillDue, if set, returns those of the cookies that the browser has not moved past.
	stillDue func() []string
	sent     bool
}

func (w *cookieRelay) stamp() {
	if w.sent {
		return
	}
	header := w.Header()
	header.Set("Cache-Control", "no-store")
	for _, name := range proxyCacheHeaders {
		header.Del(name)
	}
	// Ours go first, so that a handler that signs the user out has the last word.
	cookies := slices.Clone(w.cookies)
	if w.stillDue != nil {
		cookies = slices.Clone(w.stillDue())
	}
	for _, line := range header.Values("Set-Cookie") {
		if !slices.Contains(w.cookies, line) {
			cookies = append(cookies, line)
		}
	}
	header["Set-Cookie"] = cookies
}

// WriteHeader may not be the end of the headers: a 1xx is followed by more,
// and Gin holds them back until the first write.
func (w *cookieRelay) WriteHeader(status int) {
	w.stamp()
	w.ResponseWriter.WriteHeader(status)
}

func (w *cookieRelay) Write(body []byte) (int, error) {
	w.stamp()
	w.sent = true
	return w.ResponseWriter.Write(body)
}

func (w *cookieRelay) Flush() {
	w.stamp()
	w.sent = true
	_ = http.NewResponseController(w.ResponseWriter).Flush()
}

func (w *cookieRelay) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	return http.NewResponseController(w.ResponseWriter).Hijack()
}

// Unwrap serves [http.ResponseController].
func (w *cookieRelay) Unwrap() http.ResponseWriter { return w.ResponseWriter }
