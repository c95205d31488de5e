package web

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/internal/platform/config"
)

func routesFor(t *testing.T, settings map[string]string) (map[string]http.Handler, error) {
	t.Helper()
	cfg, err := config.From(settings)
	if err != nil {
		t.Fatal(err)
	}
	return Routes(cfg)
}

func mustRoutes(t *testing.T, settings map[string]string) map[string]http.Handler {
	t.Helper()
	routes, err := routesFor(t, settings)
	if err != nil {
		t.Fatal(err)
	}
	return routes
}

func get(routes map[string]http.Handler, target, etag string) *httptest.ResponseRecorder {
	request := httptest.NewRequest(http.MethodGet, target, nil)
	request.Header.Set("If-None-Match", etag)
	answer := httptest.NewRecorder()
	routes[request.URL.Path].ServeHTTP(answer, request)
	return answer
}

func TestEveryFileThatIsReferredToIsServed(t *testing.T) {
	routes := mustRoutes(t, nil)
	reference := regexp.MustCompile(`(?m)(?:src=|href=|^import .* from )"([^"]+)"`)
	found := 0
	for route := range routes {
		for _, match := range reference.FindAllStringSubmatch(get(routes, route, "").Body.String(), -1) {
			target := match[1]
			if strings.HasPrefix(target, ".") {
				target = path.Join(path.Dir(route), target)
			}
			if found++; routes[target] == nil {
				t.Errorf("%s refers to %s, which is not served", route, target)
			}
		}
	}
	if found < len(pages) {
		t.Fatalf("found only %d references", found)
	}
}

func TestPagesAllowNoInlineOrForeignCode(t *testing.T) {
	routes := mustRoutes(t, nil)
	for route := range pages {
		policy := get(routes, route, "").Header().Get("Content-Security-Policy")
		if !strings.Contains(policy, "script-src 'self';") || !strings.Contains(policy, "require-trusted-types-for 'script'") || strings.Contains(policy, "unsafe") {
			t.Errorf("%s has the policy %q", route, policy)
		}
	}
}

func TestStaticFilesAreRevalidated(t *testing.T) {
	routes := mustRoutes(t, nil)
	first := get(routes, "/keyturn.js", "")
	if got := first.Header().Get("Cache-Control"); got != "no-cache" {
		t.Errorf("Cache-Control is %q", got)
	}
	if got := get(routes, "/keyturn.js", first.Header().Get("ETag")).Code; got != http.StatusNotModified {
		t.Errorf("the same version got %d", got)
	}
	if got := get(routes, "/assets/style.css", first.Header().Get("ETag")).Code; got != http.StatusOK {
		t.Errorf("another version got %d", got)
	}
}

func TestRootLeadsToSignInAndKeepsNext(t *testing.T) {
	if got := get(mustRoutes(t, nil), "/?next=/account", "").Header().Get("Location"); got != "/login?next=%2Faccount" {
		t.Errorf("Location is %q", got)
	}
}

func TestBrand(t *testing.T) {
	logo := filepath.Join(t.TempDir(), "logo.SVG")
	if err := os.WriteFile(logo, []byte("<svg/>"), 0o600); err != nil {
		t.Fatal(err)
	}
	routes := mustRoutes(t, map[string]string{"BRAND_NAME": `Birch "&" <b>`, "BRAND_COLOR": "#FFCC00", "BRAND_LOGO": logo})

	if html := get(routes, "/login", "").Body.String(); strings.Contains(html, "<b>") || !strings.Contains(html, "Birch &#34;&amp;&#34; &lt;b&gt;") {
		t.Errorf("the name is not shown as text:\n%s", html)
	}
	if css := get(routes, "/assets/brand.css", "").Body.String(); !strings.Contains(css, "--accent: #ffcc00; --on-accent: #000000") {
		t.Errorf("brand.css is %s", css)
	}
	answer := get(routes, "/assets/logo", "")
	if answer.Body.String() != "<svg/>" || answer.Header().Get("Content-Type") != "image/svg+xml" ||
		!strings.Contains(answer.Header().Get("Content-Security-Policy"), "sandbox") {
		t.Errorf("the logo is %q with %v", answer.Body, answer.Header())
	}
}

func TestABadLogoNamesItsSetting(t *testing.T) {
	for _, logo := range []string{"missing.png", "web.go"} {
		if _, err := routesFor(t, map[string]string{"BRAND_LOGO": logo}); err == nil || !strings.Contains(err.Error(), "BRAND_LOGO") {
			t.Errorf("%s: got %v", logo, err)
		}
	}
}
