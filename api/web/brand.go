package web

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/config/color"
)

// darkSurface is the dark theme's --surface in style.css.
var darkSurface = color.RGB{0x18, 0x1b, 0x22}

const defaultLogo = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32" width="32" height="32">` +
	`<rect width="32" height="32" rx="8" fill="%s"/>` +
	`<g fill="none" stroke="%s" stroke-width="2.4" stroke-linecap="round">` +
	`<circle cx="12" cy="20" r="4.3"/><path d="M15.2 16.8L23.5 8.5M20.5 11.5l3.2 3.2"/></g></svg>`

// logoPolicy lets an SVG keep its styles, but run no script when it is opened directly.
const logoPolicy = "default-src 'none'; style-src 'unsafe-inline'; object-src 'none'; frame-ancestors 'none'; base-uri 'none'; sandbox"

var logoTypes = map[string]string{
	".jpeg": "image/jpeg",
	".jpg":  "image/jpeg",
	".png":  "image/png",
	".svg":  "image/svg+xml",
	".webp": "image/webp",
}

func addBrand(routes map[string]http.Handler, brand config.Brand) error {
	routes["/assets/brand.css"] = staticFile(mediaTypes[".css"], []byte(brandStyles(brand.Color)))

	logo, err := logoFile(brand.Logo, brand.Color)
	if err != nil {
		return fmt.Errorf("BRAND_LOGO: %w", err)
	}
	routes["/assets/logo"] = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", logoPolicy)
		logo.ServeHTTP(w, r)
	})
	return nil
}

// brandStyles gives the accent, and the shades of it that keep text readable whatever colour was chosen.
func brandStyles(accent color.RGB) string {
	return fmt.Sprintf(":root { --accent: %s; --on-accent: %s; --accent-text: %s; }\n"+
		"@media (prefers-color-scheme: dark) { :root { --accent-text: %s; } }\n",
		accent, accent.Ink(), accent.ReadableOn(color.White), accent.ReadableOn(darkSurface))
}

func logoFile(path string, accent color.RGB) (http.Handler, error) {
	if path == "" {
		return staticFile(logoTypes[".svg"], fmt.Appendf(nil, defaultLogo, accent, accent.Ink())), nil
	}
	mediaType, known := logoTypes[strings.ToLower(filepath.Ext(path))]
	if !known {
		return nil, errors.New("must name a .png, .svg, .jpeg or .webp file")
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return staticFile(mediaType, content), nil
}
