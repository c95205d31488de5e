package browser_test

import (
	"fmt"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// markup would add an <i> element, or break out of an attribute, wherever it was not treated as text.
func markup(name string) string { return fmt.Sprintf(`"'><i>%s</i>&amp;`, name) }

func (b *tab) seeAsText(names ...string) {
	b.t.Helper()
	for _, name := range names {
		b.see(markup(name))
	}
	if eval[bool](b, `document.querySelector("i") !== null`) {
		b.t.Errorf("markup became an element at %s", eval[string](b, "location.href"))
	}
}

func TestMarkupShowsAsText(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"BRAND_NAME": markup("brand")})
	firm := s.Firm(harness.JSON{"name": markup("firm"), "code": markup("code"), "description": markup("description")})
	s.Firm(harness.JSON{"name": markup("applicant"), "status": "pending"})
	fields := harness.JSON{"firm_id": firm, "email": "a'&amp@example.com"}
	for _, name := range []string{"username", "fullname", "firstName", "lastName", "department", "employeeId"} {
		fields[name] = markup(name)
	}
	u := s.User("admin", fields)
	u.Post("api-keys", harness.JSON{"name": markup("key"), "scopes": []string{"users:read"}}).Want(201)
	b := openBrowser(t, s.URL)
	b.signIn(u)

	u.EnrolTOTP()
	device := s.Client().Header("User-Agent", markup("agent"))
	challenge := device.Login(u)
	device.Post("verify-mfa", harness.JSON{"temp_token": challenge.Str("temp_token"), "code": u.Code(), "trust_device": true}).Want(200)

	b.visit("/account#profile")
	b.seeAsText("brand", "fullname", "username", "firm", "department", "employeeId")
	b.see("a'&amp@example.com")
	for _, name := range []string{"firstName", "lastName"} {
		if got := eval[string](b, `document.querySelector("form").elements[%s].value`, name); got != markup(name) {
			t.Errorf("%s holds %q", name, got)
		}
	}
	b.press("Sessions")
	b.seeAsText("agent")
	b.press("Forget " + markup("agent"))
	b.seeAsText("agent")
	b.press("Cancel", "API keys")
	b.seeAsText("key")
	b.press("Users")
	b.seeAsText("fullname", "department", "firm")

	admin := b.anotherPerson()
	admin.signIn(s.SuperAdmin())
	admin.press("Users")
	admin.seeAsText("fullname", "firm", "code")
	admin.press("Manage " + markup("fullname"))
	admin.seeAsText("fullname", "username", "firm", "department", "employeeId", "agent")
	admin.press("Firms")
	admin.seeAsText("firm", "code", "description", "applicant")
	admin.press("Audit log")
	admin.seeAsText("fullname")
	for _, entry := range s.SuperAdmin().Get("audit-logs?limit=25&refreshes=false").List("logs") {
		admin.press(fmt.Sprint("Details of entry ", entry.Int("id")))
		admin.see(entry.Str("action"), entry.Str("userAgent"))
		admin.seeAsText()
		admin.press("Close")
	}
}
