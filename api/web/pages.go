package web

import (
	"bytes"
	"cmp"
	"encoding/json"
	"html/template"
	"maps"
	"net/http"
	"regexp"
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
	"/join":            {Title: "Join a firm", Script: "join"},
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
	SelfServe         bool              `json:"selfServe"`
	FoundsFirms       bool              `json:"foundsFirms"`
	Impersonation     string            `json:"impersonation"`
	PasswordMinLength int               `json:"passwordMinLength"`
	NextOrigins       []string          `json:"nextOrigins"`
	Passkeys          bool              `json:"passkeys"`
	Providers         []config.Provider `json:"providers"`
	PublicOrigin      string            `json:"publicOrigin"`
	PublicPath        string            `json:"publicPath"`
	// BasePath is PublicPath, unless a kit serves the pages at its application's origin: then Proxied is set.
	BasePath       string   `json:"basePath"`
	Proxied        bool     `json:"proxied"`
	PasskeyOrigins []string `json:"passkeyOrigins"`
	AppURL         string   `json:"appUrl"`
	CookieDomain   string   `json:"cookieDomain"`
	SecureCookies  bool     `json:"secureCookies"`
}

func settingsOf(cfg *config.Config) pageSettings {
	return pageSettings{
		Brand:             cfg.Brand.Name,
		Mail:              cfg.Mail.Enabled(),
		Signup:            cfg.SignupOpen,
		SelfServe:         cfg.Signup.SelfServe,
		FoundsFirms:       cfg.Signup.FoundsFirms,
		Impersonation:     cfg.Impersonation,
		PasswordMinLength: cfg.Passwords.MinLength,
		NextOrigins:       append(append([]string{cfg.PublicOrigin}, cfg.CORSOrigins...), cfg.RedirectOrigins...),
		Passkeys:          cfg.Passkeys.Enabled(),
		Providers:         cfg.Providers,
		PublicOrigin:      cfg.PublicOrigin,
		PublicPath:        cfg.PublicPath,
		PasskeyOrigins:    cfg.Passkeys.Origins,
		AppURL:            cfg.AppURL,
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
	served := maps.Clone(pages)
	for _, provider := range cfg.Providers {
		served[provider.CallbackPath()] = page{Title: "Sign in", Script: "provider"}
	}
	for route, p := range served {
		handler := &pageHandler{frame: frame, page: p, route: route, settings: settingsOf(cfg)}
		if handler.usual, err = handler.render(handler.settings); err != nil {
			return err
		}
		routes[route] = handler
	}
	return nil
}

type pageHandler struct {
	frame    *template.Template
	page     page
	route    string
	settings pageSettings
	// usual is the page at PUBLIC_URL.
	usual []byte
}

func (h *pageHandler) render(settings pageSettings) ([]byte, error) {
	encoded, err := json.Marshal(settings)
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err = h.frame.Execute(&html, map[string]any{
		"Page": h.page, "Route": h.route, "Base": settings.BasePath, "Brand": settings.Brand, "AppURL": settings.AppURL, "Settings": string(encoded),
	})
	return html.Bytes(), err
}

var pathShape = regexp.MustCompile(`^(/[\w-]+)+$`)

// proxiedPath returns the path under which a kit serves the pages, or "". It needs no proof: no link
// can add a header, no page is cached, and the path stays on the sender's own origin.
func proxiedPath(r *http.Request) string {
	if path := r.Header.Get("Keyturn-Pages-Path"); pathShape.MatchString(path) {
		return path
	}
	return ""
}

func (h *pageHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	html := h.usual
	if path := proxiedPath(r); path != "" {
		settings := h.settings
		settings.BasePath, settings.Proxied, settings.AppURL = path, true, cmp.Or(settings.AppURL, "/")
		var err error
		if html, err = h.render(settings); err != nil {
			http.Error(w, "The page could not be made", http.StatusInternalServerError)
			return
		}
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Length", strconv.Itoa(len(html)))
	w.Header().Set("Content-Security-Policy", pagePolicy)
	_, _ = w.Write(html)
}
