package browser_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/keyturn/keyturn/test/harness"
)

var looks = []struct {
	name, scheme  string
	width, height int64
}{
	{"phone", "light", 375, 760},
	{"dark", "dark", 1280, 800},
	{"light", "light", 1280, 800},
}

// inspect runs axe-core on what the tab shows, in each look, and checks that nothing is wider than the screen.
// With KEYTURN_SCREENSHOTS set to a folder, it also saves pictures there.
func (b *tab) inspect(name string) {
	b.t.Helper()
	await[bool](b, `probe.settled()`)
	if !eval[bool](b, `"axe" in window`) {
		axe, err := os.ReadFile(harness.Path("node_modules", "axe-core", "axe.min.js"))
		if err != nil {
			b.t.Fatal(err)
		}
		run(b, chromedp.Evaluate[chromedp.Void](string(axe)))
	}
	for _, look := range looks {
		run(b, chromedp.EmulateViewport(look.width, look.height))
		scheme := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: look.scheme}, {Name: "prefers-reduced-motion", Value: "reduce"}}
		call(b, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: scheme})

		faults := eval[[]string](b, `(scrollTo(0, 0), axe.run({ preload: false, resultTypes: ["violations"] })).then(({ violations }) => violations
			.filter((fault) => ["serious", "critical"].includes(fault.impact))
			.flatMap((fault) => fault.nodes.map((node) => fault.id + " at " + node.target + ": " + node.failureSummary)))`)
		for _, fault := range faults {
			b.t.Errorf("%s, %s: %s", name, look.name, fault)
		}
		if width := eval[int64](b, `document.documentElement.scrollWidth`); width > look.width {
			b.t.Errorf("%s, %s: the page is %d pixels wide", name, look.name, width)
		}
		if dir := os.Getenv("KEYTURN_SCREENSHOTS"); dir != "" {
			b.savePicture(filepath.Join(dir, name+"-"+look.name+".png"), look.width)
		}
	}
}

func (b *tab) savePicture(path string, width int64) {
	run(b, chromedp.EmulateViewport(width, eval[int64](b, `Math.min(document.documentElement.scrollHeight, 1500)`)))
	if err := os.WriteFile(path, run(b, chromedp.CaptureScreenshot()), 0o644); err != nil {
		b.t.Fatal(err)
	}
}

// withEverything turns on what adds to the pages.
func withEverything(t *testing.T) harness.Env {
	harness.RequireNPM(t, "axe-core")
	_, settings := startInbox(t)
	settings["REGISTRATION"] = "approval"
	return settings
}

func TestSignedOutPagesAreAccessible(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, withEverything(t), harness.Env{"MFA_REQUIRED": "all"})
	b := openBrowser(t, s.URL)
	b.allowErrors("/api/auth/login")
	for name, path := range map[string]string{
		"login": "/login", "first-admin": firstAdminLink(s), "setup": "/setup#token", "dead-link": "/setup",
		"signup": "/signup", "forgot-password": "/forgot-password", "verify-email": "/verify-email#token",
	} {
		b.visit(path)
		b.inspect(name)
	}

	u := s.Register("user")
	s.SuperAdmin().Put(fmt.Sprint("reset-password/", u.ID), harness.JSON{"newPassword": otherPassword, "mustChange": true}).Want(200)
	b.visit("/login")
	b.submitPassword(u.Email, "wrong")
	b.read("[role=alert]")
	b.inspect("login-refused")
	b.submitPassword(u.Email, otherPassword)
	b.see("Set up two-step verification")
	b.inspect("enrolment")
	b.enrol()
	b.inspect("backup-codes")
	b.press("I have saved them")
	b.see("Choose a new password")
	b.inspect("forced-change")
	b.press("Back to sign-in")
	b.submitPassword(u.Email, otherPassword)
	b.see("Use a backup code")
	b.inspect("challenge")
}

// populate fills the server with enough to show every kind of row, and returns a super admin.
func populate(s *harness.Server) *harness.User {
	birch := s.Firm(harness.JSON{"name": "Birch Legal", "code": "birch", "description": "Law firm, two offices"})
	harbour := s.Firm(harness.JSON{"name": "Harbour Tax", "code": "harbour"})
	s.Firm(harness.JSON{"name": "Vale Audit", "code": "vale", "status": "pending"})
	person := func(name, address string, firm any, status string) harness.JSON {
		address += "@example.com"
		return harness.JSON{"fullname": name, "email": address, "username": address, "firm_id": firm, "status": status}
	}
	mara := s.User("admin", person("Mara Lind", "mara", birch, "active"))
	s.Client().Header("User-Agent", windowsAgent).Login(mara).Want(200)
	mara.EnrolTOTP()
	s.User("manager", person("Tomas Reyes", "tomas", birch, "active")).EnrolTOTP()
	s.Client().Login(s.User("employee", person("Yuki Hale", "yuki", harbour, "active")), harness.JSON{"password": "wrong"}).Want(401)
	s.Register("user", person("Ivo Marsh", "ivo", harbour, "pending"))
	s.Register("user", person("Lena Okafor", "lena", birch, "suspended"))

	ada := s.User("super_admin", person("Ada Quill", "ada", nil, "active"))
	s.Client().Header("User-Agent", iPhoneAgent).Login(ada).Want(200)
	ada.Post("api-keys", harness.JSON{"name": "Nightly report", "scopes": []string{"audit:read", "users:read"}}).Want(201)
	return ada
}

func TestSignedInPagesAreAccessible(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, withEverything(t))
	b := openBrowser(t, s.URL)
	b.signIn(populate(s))

	for _, step := range []struct {
		name    string
		presses []string
		shows   string
	}{
		{"profile", []string{"Profile"}, "Send verification link"},
		{"security", []string{"Security"}, "Authenticator app"},
		{"authenticator", []string{"Set up"}, "6-digit code"},
		{"sessions", []string{"Close", "Sessions"}, "Safari on iPhone"},
		{"keys", []string{"API keys"}, "Nightly report"},
		{"new-key", []string{"New key"}, "Scopes"},
	} {
		b.press(step.presses...)
		b.see(step.shows)
		b.inspect(step.name)
	}

	run(b, chromedp.EmulateViewport(looks[0].width, looks[0].height))
	b.press("Cancel", "Menu")
	b.inspect("menu")
}
