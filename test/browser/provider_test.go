package browser_test

import (
	"cmp"
	"fmt"
	"net"
	"net/url"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

// startWithProvider runs Keyturn at localhost and npm's oidc-provider at 127.0.0.1, which to a browser are two sites.
func startWithProvider(t *testing.T, settings ...harness.Env) (*harness.Server, *tab) {
	node := harness.RequireNPM(t, "oidc-provider", "axe-core")
	s, address := harness.New(t, settings...), fmt.Sprint("127.0.0.1:", harness.FreePort(t))
	public := cmp.Or(s.Setting("PUBLIC_URL"), s.URL)
	provider := exec.CommandContext(t.Context(), node, harness.Path("test", "browser", "testdata", "provider.js"), "http://"+address, public+"/providers/corp/callback")
	if err := provider.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = provider.Wait() })
	s.Start(harness.Env{
		"PROVIDERS": "corp", "PROVIDER_CORP_NAME": "Corp ID", "PROVIDER_CORP_ISSUER": "http://" + address,
		"PROVIDER_CORP_CLIENT_ID": "keyturn", "PROVIDER_CORP_CLIENT_SECRET": "secret-of-the-client",
	})
	b := openBrowser(t, public)
	b.allowErrors("/api/auth/providers/corp/finish")
	harness.Eventually(t, "the provider listens", func() bool {
		connection, err := net.Dial("tcp", address)
		return err == nil && connection.Close() == nil
	})
	return s, b
}

func (b *tab) allowAs(name string) {
	b.t.Helper()
	b.fill("Who are you?", name)
	b.press("Allow")
}

func (b *tab) linkAs(u *harness.User, name string) {
	b.t.Helper()
	b.signIn(u)
	b.press("Security", "Link Corp ID")
	b.allowAs(name)
	b.see("Linked accounts", name+"@example.org")
}

func TestAProviderIsLinkedAndSignsInUnderStrictCookies(t *testing.T) {
	t.Parallel()
	s, b := startWithProvider(t)
	u := s.User("user")
	b.linkAs(u, "mara")
	b.inspect("linked-accounts")

	b.press("Sign out")
	b.wantAt("/login")
	b.visit("/login?next=/account%23sessions")
	b.inspect("login-ways")
	b.press("Continue with Corp ID")
	b.allowAs("mara")
	b.wantAt("/account#sessions")
	b.see(u.Username)

	// The challenge is carried on, with its destination; then the trusted device is honoured.
	u.EnrolTOTP()
	b.press("Sign out")
	b.wantAt("/login")
	b.visit("/login?next=/account%23keys")
	b.press("Continue with Corp ID")
	b.allowAs("mara")
	b.fill("6-digit code", u.Code())
	b.press("Remember this device for 30 days", "Verify")
	b.wantAt("/account#keys")
	b.press("Sign out", "Continue with Corp ID")
	b.allowAs("mara")

	b.press("Security", "Unlink Corp ID", "Unlink")
	b.see("Not linked")
	b.press("Sign out", "Continue with Corp ID")
	b.allowAs("mara")
	b.see("is not linked to anyone here")
	b.inspect("provider-refused")
	if address := eval[string](b, `location.href`); strings.Contains(address, "code=") {
		t.Errorf("the code stays in the address: %s", address)
	}
}

func TestAWrongStateNonceOrIssuerIsRefused(t *testing.T) {
	t.Parallel()
	s, b := startWithProvider(t)
	b.linkAs(s.Register("user"), "mara")
	b.press("Sign out")
	b.wantAt("/login")
	b.beforeEachPage(`if (location.search.includes("code=") && sessionStorage.wrongIssuer)
		history.replaceState(null, "", location.search.replace(/iss=[^&]*/, "iss=https://elsewhere.example"));`)

	for _, c := range [][2]string{{"state", "was started elsewhere"}, {"nonce", "did not confirm who you are"}, {"iss", "did not confirm who you are"}} {
		departure, err := url.Parse(eval[string](b, `fetch("/api/auth/providers/corp/login", { method: "POST" }).then((r) => r.json()).then((a) => a.url)`))
		if err != nil {
			t.Fatal(err)
		}
		if query := departure.Query(); query.Has(c[0]) {
			query.Set(c[0], "wrong")
			departure.RawQuery = query.Encode()
		} else {
			eval[bool](b, `sessionStorage.wrongIssuer = true`)
		}
		b.visit(departure.String())
		b.allowAs("mara")
		b.see(c[1], "Back to sign-in")
	}
	for _, cause := range []string{"wrong nonce", "names another issuer"} {
		harness.Eventually(t, "the log says "+cause, func() bool { return strings.Contains(s.Stderr(), cause) })
	}
	s.SuperAdmin().Get("audit-logs?action=login&status=success").WantField("total", 2)
}

func TestSomebodyNewSignsUpThroughAProvider(t *testing.T) {
	t.Parallel()
	s, b := startWithProvider(t, harness.Env{"REGISTRATION": "approval"})
	b.allowErrors("/api/auth/passkeys/register/options")
	firm := s.Firm(harness.JSON{"code": "birch"})
	b.visit("/signup")
	b.fill("Firm code", "birch")
	b.press("Continue with Corp ID")
	b.allowAs("ivo")
	b.see("Waiting for approval")

	id := s.SuperAdmin().Get("users?status=pending").WantField("users.0.email", "ivo@example.org").WantField("users.0.firm_id", firm).Int("users.0.id")
	s.SuperAdmin().Put(fmt.Sprintf("users/%d/status", id), harness.JSON{"status": "active"}).Want(200)
	b.press("Back to sign-in", "Continue with Corp ID")
	b.allowAs("ivo")
	b.press("Security")
	b.see("You have none")

	// With no password to confirm, a stale session is sent to sign in again, and comes back.
	s.Pass(11 * time.Minute)
	b.press("Add passkey", "Continue", "Sign in again", "Continue with Corp ID")
	b.allowAs("ivo")
	b.wantAt("/account#security")
}

func TestSigningOutForgetsAProviderVisitButNotTheApplicationsStorage(t *testing.T) {
	t.Parallel()
	s, b := startWithProvider(t)
	b.linkAs(s.Register("user"), "mara")
	eval[string](b, `sessionStorage.draft = "of an application on this origin"`)
	b.press("Sign out")
	b.wantAt("/login")
	if left := eval[string](b, `Object.keys(sessionStorage).join()`); left != "draft" {
		t.Errorf("the tab's storage holds %q", left)
	}
}
