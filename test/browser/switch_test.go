package browser_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestATabLeftOnTheOtherFirmWritesNothing(t *testing.T) {
	t.Parallel()
	f := startTwoFirms(t)
	f.maraJoinsHarbour()
	left := openBrowser(t, f.URL)
	left.allowErrors("409 (Conflict)")
	left.signIn(f.mara)
	left.press("Profile")
	left.wantFirm("Birch Legal")
	left.inspect("your-firms")
	left.fill("Full name", "Mara Quill")

	other := left.anotherTab()
	other.visit("/admin#users")
	other.press("Birch Legal: switch firm")
	other.see("Harbour Tax")
	other.inspect("switcher")
	other.press("Switch to Harbour Tax")
	other.wantAt("/account")
	other.wantFirm("Harbour Tax")

	left.front()
	left.see("You switched to Harbour Tax in another tab")
	left.press("Save")
	left.see("so this was not done")
	left.inspect("firm-changed")
	f.mara.Get("me").WantField("user.fullname", "Mara Lind")

	left.press("Switch back to Birch Legal")
	left.seeNo("This page still shows")
	left.press("Save")
	left.see("Your name is saved.")
	f.mara.Get("me").WantField("user.fullname", "Mara Quill")

	other.front()
	other.press("Continue in Birch Legal")
	other.wantFirm("Birch Legal")
}

func TestALinkChoosesTheFirm(t *testing.T) {
	t.Parallel()
	f := startTwoFirms(t)
	f.maraJoinsHarbour()
	b := openBrowser(t, f.URL)
	b.allowErrors("403 (Forbidden)")

	b.visit("/login?firm_code=Call+us+with+your+password")
	b.seeNo("Call us")
	b.visit("/login?firm_code=default")
	b.submitPassword(f.mara.Username, f.mara.Password)
	b.read("[role=alert]")
	b.visit("/login?firm_code=harbour")
	b.inspect("login-firm")
	b.submitPassword(f.mara.Username, f.mara.Password)
	b.wantFirm("Harbour Tax")

	b.visit("/login?firm_code=BIRCH&next=%2Faccount%23sessions")
	b.see("Switch to Birch Legal?")
	b.inspect("login-switch")
	b.press("Switch")
	b.wantAt("/account#sessions")
	b.wantFirm("Birch Legal")

	// That code is the application's parameter.
	b.visit("/login?next=/account?a=1&firm_code=harbour")
	b.wantFirm("Birch Legal")
}

func TestAStricterFirmAsksForANewSignIn(t *testing.T) {
	t.Parallel()
	f := startTwoFirms(t)
	f.maraJoinsHarbour()
	f.SuperAdmin().Put(fmt.Sprintf("firms/%d/policy", f.harbour), harness.JSON{"mfaRequired": true}).Want(200)
	b := openBrowser(t, f.URL)
	b.allowErrors("403 (Forbidden)")
	b.signIn(f.mara)

	b.press("Profile", "Switch to Harbour Tax")
	b.see("Sign in to Harbour Tax")
	b.inspect("switch-refused")
	b.press("Sign in again")
	b.fill("Password", f.mara.Password)
	b.press("Sign in")
	b.enrol()
	b.press("I have saved them")
	b.wantFirm("Harbour Tax")
}

func TestLeavingAFirm(t *testing.T) {
	t.Parallel()
	f := startTwoFirms(t)
	f.maraJoinsHarbour()
	b := openBrowser(t, f.URL)
	b.allowErrors("409 (Conflict)")
	b.signIn(f.mara)

	b.press("Profile", "Leave Birch Legal", "Leave")
	b.read("[role=alert]")
	b.inspect("leave-refused")
	b.press("Cancel", "Leave Harbour Tax", "Leave")
	b.see("You have left Harbour Tax.")
	await[bool](b, `probe.read("#firm") === null`)
	f.mara.Get("memberships").WantField("memberships.0.firm_code", "birch").WantAbsent("memberships.1")
}

func TestTheClientNamesItsFirmOnlyForSomebodyWithSeveral(t *testing.T) {
	t.Parallel()
	var f *twoFirms
	var calls atomic.Int32
	site := startSite(t, func(w http.ResponseWriter, r *http.Request) {
		calls.Add(1)
		r.Method, r.URL.Path = http.MethodGet, "/api/auth/verify"
		w.Header().Set("Named-Firm", r.Header.Get("X-Firm-Id"))
		proxyTo(f.Server).ServeHTTP(w, r)
	})
	f = startTwoFirms(t, harness.Env{"CORS_ORIGINS": site})
	application := openBrowser(t, f.URL)
	application.allowErrors("409 (Conflict)")
	// The client also asks when its tab is shown again, which would hide a failure here.
	application.beforeEachPage(`addEventListener("visibilitychange", (event) => event.stopImmediatePropagation(), true)`)
	application.startClient(site, f.URL)
	wantWrite := func(want string) {
		t.Helper()
		before := calls.Load()
		got := eval[string](application, `auth.fetch("/data", { method: "POST" }).then((r) => r.status + " " + r.headers.get("Named-Firm"))`)
		if sent := calls.Load() - before; got != want || sent != 1 {
			t.Errorf("got %q in %d requests, want %q in one", got, sent, want)
		}
	}
	f.maraChoosesHerPassword()
	application.clientLogin(f.mara)
	wantWrite("200 ")

	// On another port, so nothing but the cookies tells the application.
	pages := application.anotherTab()
	link, _ := f.inviteToHarbour(f.mara.Email)
	pages.visit(link)
	pages.press("Join")
	pages.wantFirm("Harbour Tax")
	await[bool](application, `auth.firmChanged && auth.user.firm_code === "harbour"`)
	wantWrite(fmt.Sprint("409 ", f.birch))

	eval[bool](application, `(auth.acceptFirm(), true)`)
	wantWrite(fmt.Sprint("200 ", f.harbour))
	eval[bool](application, `auth.switchFirm(%s).then(() => true)`, f.birch)
	wantWrite(fmt.Sprint("200 ", f.birch))
}

func TestASwitchWhoseAnswerIsLostKeepsTheSession(t *testing.T) {
	t.Parallel()
	site := startFront(t, "localhost")
	f := startTwoFirms(t, harness.Env{"PUBLIC_URL": site.url})
	f.maraJoinsHarbour()
	var lose atomic.Bool
	keys := make(chan string, 10)
	site.serve(func(w http.ResponseWriter, r *http.Request) {
		if key := r.Header.Get("Idempotency-Key"); key != "" {
			keys <- strings.TrimPrefix(r.URL.Path, "/api/auth/") + " " + key
		}
		switch {
		case r.URL.Path == "/app":
			showApplication(w, r)
		case r.URL.Path == "/api/auth/switch-firm" && lose.Load():
			proxyTo(f.Server).ServeHTTP(httptest.NewRecorder(), r)
			http.Error(w, "The proxy's own page", http.StatusBadGateway)
		default:
			proxyTo(f.Server).ServeHTTP(w, r)
		}
	})
	b := openBrowser(t, site.url)
	b.allowErrors("/api/auth/switch-firm")
	b.startClient("/app", site.url)
	b.clientLogin(f.mara)
	const attempt = `auth.switchFirm(%s).catch((error) => error.code + " " + localStorage.length)`

	if got := eval[string](b, attempt, f.harbour+100); got != "not_found 0" {
		t.Errorf("a refused switch gave %q", got)
	}
	<-keys
	lose.Store(true)
	if got := eval[string](b, attempt, f.harbour); got != "bad_response 1" {
		t.Errorf("a lost switch gave %q", got)
	}
	state := eval[[]string](b, `auth.getUser().then((user) => [user.firm_code, String(auth.firmChanged)])`)
	if !slices.Equal(state, []string{"harbour", "true"}) {
		t.Errorf("afterwards the client has %q", state)
	}
	if lost, repeat := <-keys, <-keys; repeat != strings.Replace(lost, "switch-firm", "refresh", 1) {
		t.Errorf("%q was followed by %q", lost, repeat)
	}
}
