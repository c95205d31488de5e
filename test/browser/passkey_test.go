package browser_test

import (
	"encoding/json"
	"testing"

	"github.com/chromedp/cdproto/webauthn"

	"github.com/keyturn/keyturn/test/harness"
)

// plugInAuthenticator gives the tab a virtual authenticator that says yes to everything. It would
// answer the autofill's request unasked, so autofill is on only where the address has ?autofill.
func (b *tab) plugInAuthenticator() {
	call(b, webauthn.Enable, webauthn.EnableParams{})
	var params webauthn.AddVirtualAuthenticatorParams
	err := json.Unmarshal([]byte(`{"options": {"protocol": "ctap2", "transport": "internal", "hasResidentKey": true,
		"hasUserVerification": true, "isUserVerified": true, "automaticPresenceSimulation": true}}`), &params)
	if err != nil {
		b.t.Fatal(err)
	}
	call(b, webauthn.AddVirtualAuthenticator, params)
	b.beforeEachPage(`if (window.PublicKeyCredential && location.search !== "?autofill") PublicKeyCredential.isConditionalMediationAvailable = async () => false;`)
}

func TestAPasskeyIsAddedSignsInAndIsRefusedAfterRemoval(t *testing.T) {
	t.Parallel()
	harness.RequireNPM(t, "axe-core")
	s := harness.Start(t)
	u := s.Register("user")
	b := openBrowser(t, s.URL)
	b.allowErrors("/api/auth/passkeys/login")
	b.plugInAuthenticator()
	b.signIn(u)

	b.press("Security", "Add passkey")
	b.fill("Name", "<b>Laptop</b>")
	b.press("Continue", "I have saved them")
	b.see("<b>Laptop</b>", "10 codes left")
	b.press("Add passkey", "Continue")
	b.see("already has a passkey")
	b.press("Cancel", "Rename <b>Laptop</b>")
	b.fill("Name", "Work laptop")
	b.press("Save")
	b.see("Work laptop")
	b.inspect("passkeys")

	b.press("Sign out", "Sign in with a passkey")
	b.see("My account")

	b.press("Sign out")
	b.wantAt("/login")
	await[bool](b, `document.querySelector("[name=username]")?.autocomplete === "username webauthn"`)
	b.visit("/login?autofill")
	b.see("My account")

	b.press("Sign out")
	b.submitPassword(u.Username, u.Password)
	b.see("Confirm with one of your passkeys", "Use a backup code")
	b.inspect("passkey-challenge")
	b.press("Use my passkey", "Security", "Remove Work laptop", "Remove")
	b.see("No passkeys")
	b.seeNo("Backup codes")

	b.press("Sign out", "Sign in with a passkey")
	b.see("This passkey was not accepted")
	b.wantAt("/login")
}

func TestAPasskeyPassesForcedEnrolment(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"MFA_REQUIRED": "all"})
	u := s.Register("user")
	b := openBrowser(t, s.URL)
	b.plugInAuthenticator()
	b.visit("/login?next=/account%23sessions")
	b.submitPassword(u.Username, u.Password)
	b.press("Use a passkey instead", "I have saved them")
	b.wantAt("/account#sessions")
	s.Client().Login(u).WantField("methods", []string{"passkey", "backup_code"})
}

func TestTheClientUsesPasskeysFromAnotherOrigin(t *testing.T) {
	t.Parallel()
	site := startSite(t, nil)
	s := harness.Start(t, harness.Env{"CORS_ORIGINS": site})
	u := s.Register("user")
	b := openBrowser(t, s.URL)
	b.plugInAuthenticator()
	b.startClient(site, s.URL)
	got := eval[string](b, `(async (credentials) => {
		await auth.login(credentials);
		const { backupCodes } = await auth.addPasskey();
		await auth.logout();
		const challenge = await auth.login(credentials);
		const verified = await auth.verifyPasskey(challenge);
		await auth.logout();
		return [backupCodes.length, challenge.status, verified.status, (await auth.loginWithPasskey()).user.username].join();
	})(%s)`, harness.JSON{"username": u.Username, "password": u.Password})
	if want := "10,mfa_required,signed_in," + u.Username; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestWaysThatAreNotConfiguredHaveNoButtons(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	s.Start(harness.Env{"PUBLIC_URL": "http://" + s.Addr})
	b := openBrowser(t, "http://"+s.Addr)
	b.visit("/login")
	b.seeNo("passkey", "Continue with")
	b.signIn(s.Register("user"))
	b.press("Security")
	b.see("Authenticator app")
	b.seeNo("Passkeys", "Linked accounts")
}
