package api

import (
	"net/http"
	"slices"
	"time"

	"github.com/gin-contrib/cors"
	"github.com/gin-gonic/gin"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
)

// MaxHeaderBytes is the most that a request's line and headers may take.
const MaxHeaderBytes = 32 << 10

const maxHeaderLines = 256

var errCrossSite = fault.New(fault.Forbidden, "cross_site_request", "Requests from this origin are not allowed; list it in CORS_ORIGINS")

// The values are shared by all answers, and so never edited in place.
var (
	noSniff    = []string{"nosniff"}
	noContent  = []string{"default-src 'none'; frame-ancestors 'none'; base-uri 'none'; object-src 'none'; form-action 'none'"}
	sameOrigin = []string{"same-origin"}
	noStore    = []string{"no-store"}
	httpsOnly  = []string{"max-age=31536000; includeSubDomains"}
	byOrigin   = []string{"Origin"}
)

// protect returns the middleware that sets the security headers, answers CORS, and refuses
// oversized headers and cross-site writes.
func (s *server) protect() (gin.HandlerFunc, error) {
	allowed := s.cfg.CORSOrigins
	crossOrigin := http.NewCrossOriginProtection()
	for _, origin := range append([]string{s.cfg.PublicOrigin}, allowed...) {
		if err := crossOrigin.AddTrustedOrigin(origin); err != nil {
			return nil, err
		}
	}
	answerCORS := cors.New(cors.Config{
		// Other origins never reach it, since it would refuse them without a body, reads included.
		AllowOriginFunc:  func(string) bool { return true },
		AllowMethods:     []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete},
		ExposeHeaders:    []string{"Date", "Retry-After", "Content-Disposition", "WWW-Authenticate", call.RequestIDHeader},
		AllowCredentials: true,
		MaxAge:           2 * time.Hour,
	})
	return func(g *gin.Context) {
		r, header := g.Request, g.Writer.Header()
		header["X-Content-Type-Options"], header["Content-Security-Policy"] = noSniff, noContent
		header["Referrer-Policy"], header["Cache-Control"] = sameOrigin, noStore
		if s.router.OverHTTPS(r) {
			header["Strict-Transport-Security"] = httpsOnly
		}
		if len(allowed) > 0 {
			header["Vary"] = byOrigin
		}
		origin := r.Header.Get("Origin")
		listed := slices.Contains(allowed, origin)
		if listed {
			// A listed origin is trusted with the session, so with any header; "*" does not go with cookies.
			if asked := r.Header["Access-Control-Request-Headers"]; asked != nil && r.Method == http.MethodOptions {
				header["Access-Control-Allow-Headers"] = asked
			}
			answerCORS(g)
		}
		switch {
		case g.IsAborted():
		case headersTooLarge(r):
			call.WriteError(g, http.StatusRequestHeaderFieldsTooLarge, "headers_too_large", "The request's headers must be at most 32 KiB and 256 lines")
		case crossOrigin.Check(r) != nil:
			s.router.NewCall(g).Fail(errCrossSite)
		case listed && config.IsAppOrigin(origin):
			// An installed app is on another site than any server, and web views keep no cookies of other
			// sites. From here on it counts as the native client that it is, and gets its tokens in bodies.
			r.Header.Del("Origin")
			r.Header.Del("Sec-Fetch-Site")
		}
	}, nil
}

func headersTooLarge(r *http.Request) bool {
	size, lines := len(r.RequestURI), 0
	for name, values := range r.Header {
		lines += len(values)
		for _, value := range values {
			size += len(name) + len(": \r\n") + len(value)
		}
	}
	return size > MaxHeaderBytes || lines > maxHeaderLines
}
