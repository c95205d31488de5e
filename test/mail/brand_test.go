package mail_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestTheButtonHasTheColoursOfThePages(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ setting, accent, ink string }{
		"default": {"", "#3d56d6", "#ffffff"},
		"light":   {"#FFCC00", "#ffcc00", "#000000"},
	} {
		t.Run(name, func(t *testing.T) {
			s, m := start(t, harness.Env{"BRAND_COLOR": c.setting})
			mara := s.Register("user")
			forgot(s.Client(), mara.Email)
			if html := m.await(mara.Email, "Reset").HTML; !strings.Contains(html, fmt.Sprintf("background:%s;color:%s;", c.accent, c.ink)) {
				t.Errorf("want %s on %s in\n%s", c.ink, c.accent, html)
			}
			if css := string(s.Client().Get("/assets/brand.css").Body); !strings.Contains(css, fmt.Sprintf("--accent: %s; --on-accent: %s;", c.accent, c.ink)) {
				t.Errorf("want %s on %s in %s", c.ink, c.accent, css)
			}
		})
	}
}
