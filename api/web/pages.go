package web

import (
	"bytes"
	"encoding/json"
	"html/template"
	"maps"
	"net/http"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config"
)

// pagePolicy allows this origin's files and API, and data: pictures for the QR code.
// Trusted Types makes the browser refuse any script that would turn a string into markup.
const pagePolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
	"object-src 'none'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

type page struct {
	Title string
	// Script names the module in assets/pages that draws the page.
	Script string
	// SignedIn pages have the navigation; the others are one panel.
	SignedIn bool
}

var pages = map[string]page{
	"/login":           {Title: "Sign in", Script: "login"},
	"/logout":          {Title: "Sign out", Script: "logout"},
	"/mfa/challenge":   {Title: "Sign in", Script: "challenge"},
	"/setup":           {Title: "Choose your password", Script: "setup"},
	"/signup":          {Title: "Sign up", Script: "signup"},
	"/forgot-password": {Title: "Reset your password", Script: "forgot-password"},
	"/verify-email":    {Title: "Confirm your e-mail address", Script: "verify-email"},
	"/account":         {Title: "My account", Script: "account", SignedIn: true},
	"/admin":           {Title: "Administration", Script: "admin", SignedIn: true},
}

// pageSettings is what the scripts know of the settings. Anyone can read it.
type pageSettings struct {
	Brand             string            `json:"brand"`
	Mail              bool              `json:"mail"`
	Signup            bool              `json:"signup"`
	PasswordMinLength int               `json:"passwordMinLength"`
	NextOrigins       []string          `json:"nextOrigins"`
	Passkeys          bool              `json:"passkeys"`
	Providers         []config.Provider `json:"providers"`
	PublicOrigin      string            `json:"publicOrigin"`
	BasePath          string            `json:"basePath"`
	CookieDomain      string            `json:"cookieDomain"`
	SecureCookies     bool              `json:"secureCookies"`
}

func settingsOf(cfg *config.Config) pageSettings {
	return pageSettings{
		Brand:             cfg.Brand.Name,
		Mail:              cfg.Mail.Enabled(),
		Signup:            cfg.SignupOpen,
		PasswordMinLength: cfg.Passwords.MinLength,
		NextOrigins:       append(append([]string{cfg.PublicOrigin}, cfg.CORSOrigins...), cfg.RedirectOrigins...),
		Passkeys:          cfg.Passkeys.Enabled(),
		Providers:         cfg.Providers,
		PublicOrigin:      cfg.PublicOrigin,
		BasePath:          cfg.PublicPath,
		CookieDomain:      strings.ToLower(strings.TrimPrefix(cfg.Cookies.Domain, ".")),
		SecureCookies:     cfg.Cookies.Secure == "true" || cfg.Cookies.Secure == "auto" && (cfg.Production || strings.HasPrefix(cfg.PublicURL, "https:")),
	}
}

func addPages(routes map[string]http.Handler, cfg *config.Config) error {
	frame, err := template.ParseFS(files, "templates/page.html")
	if err != nil {
		return err
	}
	settings, err := json.Marshal(settingsOf(cfg))
	if err != nil {
		return err
	}
	served := maps.Clone(pages)
	for _, provider := range cfg.Providers {
		served[provider.CallbackPath()] = page{Title: "Sign in", Script: "provider"}
	}
	for path, p := range served {
		var html bytes.Buffer
		content := map[string]any{"Page": p, "Route": path, "Base": cfg.PublicPath, "Brand": cfg.Brand.Name, "Settings": string(settings)}
		if err := frame.Execute(&html, content); err != nil {
			return err
		}
		routes[path] = htmlPage(html.Bytes())
	}
	return nil
}

func htmlPage(html []byte) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Content-Length", strconv.Itoa(len(html)))
		w.Header().Set("Content-Security-Policy", pagePolicy)
		_, _ = w.Write(html)
	})
}
