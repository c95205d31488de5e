// Package web holds the pages, their scripts and styles, and serves the browser client.
// The pages are frames that scripts fill from the JSON API, so nothing here knows who is asking.
package web

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"regexp"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config"
)

//go:embed assets templates
var files embed.FS

// mediaTypes is fixed here because the system's table differs between machines,
// and browsers refuse a module of the wrong type.
var mediaTypes = map[string]string{
	".css": "text/css; charset=utf-8",
	".js":  "text/javascript; charset=utf-8",
}

// Routes returns a handler for each exact path below PUBLIC_URL's, to be served for GET and HEAD.
func Routes(cfg *config.Config) (map[string]http.Handler, error) {
	// The sign-in page sends on whoever is signed in. The server could not tell:
	// a link followed from another site carries no cookies.
	routes := map[string]http.Handler{"/": toSignIn(cfg.PublicPath)}
	if err := addFiles(routes, cfg); err != nil {
		return nil, fmt.Errorf("read the pages' files: %w", err)
	}
	if err := addBrand(routes, cfg.Brand); err != nil {
		return nil, err
	}
	if err := addPages(routes, cfg); err != nil {
		return nil, fmt.Errorf("render the pages: %w", err)
	}
	return routes, nil
}

// unescapedNext is a query that is all one address, as a proxy sends it. Re-encoding would cut it at its first "&".
var unescapedNext = regexp.MustCompile(`^next=(https?://|/[^&]*\?)`)

func toSignIn(publicPath string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		target, query := cmp.Or(proxiedPath(r), publicPath)+"/login", r.URL.RawQuery
		if !unescapedNext.MatchString(query) {
			query = r.URL.Query().Encode()
		}
		if query != "" {
			target += "?" + query
		}
		w.Header().Set("Location", target)
		w.WriteHeader(http.StatusFound)
	})
}

func addFiles(routes map[string]http.Handler, cfg *config.Config) error {
	client, err := clientScript(cfg)
	if err != nil {
		return err
	}
	routes["/keyturn.js"] = staticFile(mediaTypes[".js"], client)
	return fs.WalkDir(files, "assets", func(name string, _ fs.DirEntry, err error) error {
		mediaType, served := mediaTypes[path.Ext(name)]
		if err != nil || !served {
			return err
		}
		content, err := files.ReadFile(name)
		routes["/"+name] = staticFile(mediaType, content)
		return err
	})
}

// staticFile lets browsers keep a file but has them ask before each use, so an upgrade never mixes old scripts with new.
func staticFile(mediaType string, content []byte) http.Handler {
	sum := sha256.Sum256(content)
	etag := fmt.Sprintf(`"%x"`, sum[:12])
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", mediaType)
		w.Header().Set("Cache-Control", "no-cache")
		w.Header().Set("ETag", etag)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
	})
}
