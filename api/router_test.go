package api

import (
	"net/http"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/keyturn/keyturn/api/web"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
)

func TestTheDescriptionAndTheRouterListTheSameRoutes(t *testing.T) {
	cfg, err := config.From(map[string]string{"DATA_DIR": filepath.Join(t.TempDir(), "data")})
	if err != nil {
		t.Fatal(err)
	}
	a, err := app.Open(t.Context(), cfg, store.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer a.Close()
	engine, err := newEngine(a, nil)
	if err != nil {
		t.Fatal(err)
	}
	doc, err := openapi3.NewLoader().LoadFromData(description)
	if err != nil {
		t.Fatal(err)
	}
	described := map[string]bool{}
	for path, item := range doc.Paths.Map() {
		for method := range item.Operations() {
			described[method+" "+regexp.MustCompile(`\{(\w+)\}`).ReplaceAllString(path, ":$1")] = true
		}
	}
	pages, _ := web.Routes(cfg)
	for _, route := range engine.Routes() {
		name := route.Method + " " + route.Path
		isFile := pages[route.Path] != nil || route.Path == "/openapi.yaml"
		if !described[name] && !isFile && route.Method != http.MethodHead {
			t.Errorf("%s is missing from openapi.yaml", name)
		}
		delete(described, name)
	}
	for name := range described {
		t.Errorf("openapi.yaml describes %s, which is not served", name)
	}
}
