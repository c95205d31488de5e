package browser_test

import (
	"fmt"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestPasswordBoxesAreMaskedAndTakeAPaste(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"REGISTRATION": "approval"})
	u := s.Register("user")
	b := openBrowser(t, s.URL)
	check := func(page string) {
		b.see("assword")
		// A password manager finds the boxes by their autocomplete attribute.
		if !eval[bool](b, `(boxes => boxes.length > 0 && boxes.every(box => box.type === "password" && box.autocomplete.endsWith("-password") &&
			box.dispatchEvent(new ClipboardEvent("paste", {bubbles: true, cancelable: true}))))([...document.querySelectorAll("input[name*=password i]")])`) {
			t.Errorf("%s has no password box, or one that is unmasked, unnamed or refuses a paste", page)
		}
	}
	for _, page := range []string{"/login", "/signup", "/setup#token"} {
		b.visit(page)
		check(page)
	}
	b.signIn(u)
	b.press("Security")
	check("/account")
}

func TestEverySignedInPageSignsOutAndLeavesNothing(t *testing.T) {
	t.Parallel()
	app := startSite(t, nil)
	s := harness.Start(t, harness.Env{"REDIRECT_ORIGINS": app})
	u := s.Register("admin")
	b := openBrowser(t, s.URL)
	for _, page := range []string{"/account", "/admin"} {
		b.signIn(u)
		// Passing through to an application is noted in the tab's storage.
		b.visit("/login?next=" + app)
		b.wantAt(app)
		b.visit(page)
		b.press("Sign out")
		b.wantAt("/login")
		if left := eval[string](b, `[document.cookie, ...Object.keys(localStorage), ...Object.keys(sessionStorage)].join("")`); left != "" {
			t.Errorf("signing out of %s left %q", page, left)
		}
		s.SuperAdmin().Get(fmt.Sprintf("users/%d/sessions", u.ID)).WantField("total", 0)
	}
}
