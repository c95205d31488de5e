package browser_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// twoFirms is a server with two firms, and Mara, who is so far an admin of the first only.
type twoFirms struct {
	*harness.Server
	birch, harbour int64
	mara           *harness.User
}

func startTwoFirms(t *testing.T, settings ...harness.Env) *twoFirms {
	harness.RequireNPM(t, "axe-core")
	f := &twoFirms{Server: harness.Start(t, settings...)}
	f.birch = f.Firm(harness.JSON{"name": "Birch Legal", "code": "birch"})
	f.harbour = f.Firm(harness.JSON{"name": "Harbour Tax", "code": "harbour"})
	f.mara = f.User("admin", harness.JSON{"fullname": "Mara Lind", "username": "mara", "email": "mara@example.com", "firm_id": f.birch})
	return f
}

// inviteToHarbour returns the link, and the token in it.
func (f *twoFirms) inviteToHarbour(email string) (link, token string) {
	link = f.SuperAdmin().Post("members/invitations", harness.JSON{"email": email, "role": "user", "firm_id": f.harbour}).Want(201).Str("join_url")
	_, token, _ = strings.Cut(link, "#")
	return link, token
}

func (f *twoFirms) maraChoosesHerPassword() {
	f.mara.Post("change-password", harness.JSON{"currentPassword": f.mara.Password, "newPassword": otherPassword}).Want(200)
	f.mara.Password = otherPassword
}

func (f *twoFirms) maraJoinsHarbour() {
	f.maraChoosesHerPassword()
	_, token := f.inviteToHarbour(f.mara.Email)
	f.mara.Post("join", harness.JSON{"token": token}).Want(200)
}

func (b *tab) wantFirm(name string) {
	b.t.Helper()
	await[bool](b, `probe.settled() && probe.read("#firm") === %s`, name)
}

func TestAnInvitationMakesAnAccount(t *testing.T) {
	t.Parallel()
	f := startTwoFirms(t)
	link, _ := f.inviteToHarbour("noor@example.com")
	b := openBrowser(t, f.URL)
	b.allowErrors("/api/auth/join/preview")

	b.visit(link)
	b.see("Join Harbour Tax", "noor@example.com")
	b.inspect("join")
	b.fill("Full name", "Noor Vale", "Password", otherPassword, "Repeat password", otherPassword)
	b.press("Create account and join")
	b.see("Noor Vale", "Harbour Tax")
	b.seeNo("Your firms")

	b.visit(link)
	b.see("This link no longer works")
}

func TestAMemberSignsInToJoinAndTheTokenStaysOutOfAddresses(t *testing.T) {
	t.Parallel()
	site := startFront(t, "localhost")
	f := startTwoFirms(t, harness.Env{"PUBLIC_URL": site.url})
	link, token := f.inviteToHarbour(f.mara.Email)
	site.serve(func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(r.RequestURI+r.Referer(), token) {
			t.Errorf("the token reached the server in %s, from %s", r.RequestURI, r.Referer())
		}
		proxyTo(f.Server).ServeHTTP(w, r)
	})
	f.mara.EnrolTOTP()
	b := openBrowser(t, site.url)
	b.allowErrors("401 (Unauthorized)")

	b.signIn(f.Register("user"))
	b.visit(link)
	b.see("who cannot accept it")
	b.inspect("join-other-account")
	b.press("Sign out and continue")
	b.fill("Password", otherPassword, "Repeat password", otherPassword)
	b.press("Create account and join")
	b.see("already has an account")
	b.press("Sign in to join")
	b.see("Sign in to join Harbour Tax")
	b.inspect("join-login")
	b.fill("Password", f.mara.Password)
	b.press("Sign in")
	b.fill("6-digit code", f.mara.Code())
	b.press("Verify")

	b.see("may know your password")
	b.inspect("join-password")
	b.fill("Current password", f.mara.Password)
	b.chooseNewPassword(otherPassword, "Change password")
	b.see("You stay in Birch Legal too")
	b.inspect("join-confirm")
	b.press("Join")
	b.wantFirm("Harbour Tax")
}

func TestAPasskeyIsKeptThroughAJoinOnlyIfConfirmed(t *testing.T) {
	t.Parallel()
	for press, kept := range map[string]string{"Join": "Work laptop", "Remove them and join": "No passkeys"} {
		t.Run(press, func(t *testing.T) {
			f := startTwoFirms(t)
			f.maraChoosesHerPassword()
			link, _ := f.inviteToHarbour(f.mara.Email)
			b := openBrowser(t, f.URL)
			b.plugInAuthenticator()
			b.signIn(f.mara)
			b.press("Security", "Add passkey")
			b.fill("Name", "Work laptop")
			b.press("Continue", "I have saved them")

			b.visit(link)
			b.see("Joining removes these", "Work laptop")
			if press == "Join" {
				b.inspect("join-passkeys")
				b.press("Confirm a passkey")
				b.see("Work laptop will be kept.")
			}
			b.press(press)
			b.wantFirm("Harbour Tax")
			b.press("Security")
			b.see(kept)
		})
	}
}

func TestSomebodyBarredInTheirOnlyFirmCanJoinAnother(t *testing.T) {
	t.Parallel()
	f := startTwoFirms(t)
	u := f.Register("user", harness.JSON{"firm_id": f.birch})
	f.SuperAdmin().Put(fmt.Sprintf("users/%d/status", u.ID), harness.JSON{"status": "suspended"}).Want(200)
	link, _ := f.inviteToHarbour(u.Email)
	b := openBrowser(t, f.URL)
	b.allowErrors("403 (Forbidden)")

	b.visit(link)
	b.press("Sign in to join")
	b.submitPassword(u.Email, u.Password)
	b.see("You can still join Harbour Tax")
	b.inspect("join-barred")
	b.press("Join")
	b.chooseNewPassword(otherPassword, "Change password")
	b.wantFirm("Harbour Tax")
	b.see("Suspended")
}
