package config

import (
	"slices"
	"strings"
	"testing"
)

func TestOriginsAreSpeltAsBrowsersSendThem(t *testing.T) {
	for written, want := range map[string]string{
		"HTTPS://App.Example.com:443/":     "https://app.example.com",
		"http://app.example.com:080":       "http://app.example.com",
		"http://app.example.com:":          "http://app.example.com",
		"http://app.example.com:443":       "http://app.example.com:443",
		"https://Bücher.example:8443":      "https://xn--bcher-kva.example:8443",
		"https://my_shop.straße.example":   "https://my_shop.xn--strae-oqa.example",
		"http://[2001:DB8:0:0:0:0:0:1]:80": "http://[2001:db8::1]",
		"Capacitor://LocalHost/":           "capacitor://localhost",
		"ionic://localhost":                "ionic://localhost",
		"tauri://localhost":                "tauri://localhost",
		"app://.":                          "app://.",
		"chrome-extension://abcdefghijklm": "chrome-extension://abcdefghijklm",
	} {
		if c, err := From(map[string]string{"CORS_ORIGINS": written}); err != nil {
			t.Errorf("%s: %v", written, err)
		} else if !slices.Equal(c.CORSOrigins, []string{want}) {
			t.Errorf("%s became %q, want %s", written, c.CORSOrigins, want)
		}
	}
}

func TestWhatIsNotOneOriginIsRefused(t *testing.T) {
	for name, values := range map[string][]string{
		"CORS_ORIGINS": {
			"null", "*", "capacitor://*", "capacitor://", "capacitor:localhost", "capacitor", "capacitor://localhost/app", "capacitor://me@localhost",
			"javascript://x", "JavaScript:alert(1)", "data://x", "file://", "file://host", "blob:https://a.example", "wss://a.example",
			"htps://a.example", "://a.example", "localhost:3000", "a.example/x://b",
		},
		"REDIRECT_ORIGINS": {"capacitor://localhost"},
	} {
		for _, value := range values {
			if _, err := From(map[string]string{name: value}); err == nil || !strings.Contains(err.Error(), name) {
				t.Errorf("%s=%s: %v", name, value, err)
			}
		}
	}
}
