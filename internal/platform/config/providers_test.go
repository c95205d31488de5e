package config_test

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/internal/platform/config"
)

const entraTenant = "https://login.microsoftonline.com/0f3c5d7e-1a2b-4c6d-8e9f-0123456789ab/v2.0"

func threeProviders() map[string]string {
	settings := map[string]string{"APP_ENV": "production", "PROVIDERS": "google, GitHub,entra", "PROVIDER_ENTRA_ISSUER": entraTenant}
	for _, id := range []string{"GOOGLE", "GITHUB", "ENTRA"} {
		settings["PROVIDER_"+id+"_CLIENT_ID"], settings["PROVIDER_"+id+"_CLIENT_SECRET"] = "id", "secret"
	}
	return settings
}

func TestKnownProvidersNeedOnlyTheirClient(t *testing.T) {
	file := filepath.Join(t.TempDir(), "secret")
	if err := os.WriteFile(file, []byte("from a file\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	cfg, err := config.From(map[string]string{"PROVIDER_ENTRA_CLIENT_SECRET_FILE": file}, threeProviders())
	if err != nil {
		t.Fatal(err)
	}
	want := []config.Provider{
		{ID: "google", Name: "Google", Issuer: "https://accounts.google.com", ClientID: "id", ClientSecret: "secret"},
		{ID: "github", Name: "GitHub", Issuer: "https://github.com", GitHub: true, ClientID: "id", ClientSecret: "secret"},
		{ID: "entra", Name: "Microsoft", Issuer: entraTenant, ClientID: "id", ClientSecret: "from a file"},
	}
	if !reflect.DeepEqual(cfg.Providers, want) {
		t.Errorf("got %+v", cfg.Providers)
	}
}

func TestBadProviderAndPasskeySettingsAreNamed(t *testing.T) {
	for _, c := range [][2]string{
		{"PROVIDERS", "google,google"}, {"PROVIDERS", "a/b"},
		{"PROVIDER_GOOGLE_CLIENT_ID", ""}, {"PROVIDER_GOOGLE_CLIENT_SECRET", ""}, {"PROVIDER_GOOGLE_TYPE", "saml"},
		{"PROVIDER_ENTRA_ISSUER", ""}, {"PROVIDER_ENTRA_ISSUER", "https://login.microsoftonline.com/common/v2.0"},
		{"PROVIDER_ENTRA_ISSUER", "https://accounts.google.com"}, {"PROVIDER_ENTRA_ISSUER", "http://id.example.com"},
		{"PROVIDER_ENTRA_ISSUER", "https://id.example.com/.well-known/openid-configuration"},
		{"PASSKEY_RP_ID", "com"}, {"PASSKEY_RP_ID", "ample.com"}, {"PASSKEY_RP_ID", "https://example.com"},
	} {
		settings := threeProviders()
		settings["PUBLIC_URL"], settings[c[0]] = "https://auth.example.com", c[1]
		if _, err := config.From(settings); err == nil || !strings.HasPrefix(err.Error(), c[0]+" ") {
			t.Errorf("%s=%s: got %v", c[0], c[1], err)
		}
	}
}

func TestPlainHTTPIsForLoopbackAndDevelopment(t *testing.T) {
	for address, inProduction := range map[string]bool{
		"https://id.example.com": true, "http://localhost:9000": true, "http://127.0.0.1:9000": true, "http://[::1]:9000": true,
		"http://id.example.com": false, "http://localhost.example.com": false,
	} {
		if got := (&config.Config{Production: true}).MayCall(address); got != inProduction || !(&config.Config{}).MayCall(address) {
			t.Errorf("%s: in production, got %v", address, got)
		}
	}
}
