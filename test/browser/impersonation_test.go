package browser_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

const wayBack = "Back to my own account"

// startImpersonation has Mara act as Tomas, by the pages' own client.
func startImpersonation(t *testing.T) (*twoFirms, *tab, *harness.User) {
	f := startTwoFirms(t, harness.Env{"IMPERSONATION": "admins"})
	tomas := f.Register("user", harness.JSON{"fullname": "Tomas Reyes", "username": "tomas", "firm_id": f.birch})
	b := openBrowser(t, f.URL)
	b.signIn(f.mara)
	b.visit("/forgot-password")
	eval[bool](b, `import("/assets/lib/app.js").then(({ auth }) => auth.impersonate(%s, { reason: "Ticket 42" })).then(() => true)`, tomas.ID)
	b.see("You are acting as tomas")
	return f, b, tomas
}

func TestAnImpersonationShowsOnEveryPageAndLeadsBack(t *testing.T) {
	t.Parallel()
	_, b, tomas := startImpersonation(t)
	b.visit("/logout")
	b.see("You are acting as tomas")
	b.inspect("impersonation-logout")

	b.visit("/account#security")
	b.see("You are acting as tomas", "Only its owner")
	b.seeNo("Security", "Your data")
	b.inspect("impersonation")
	b.press("Sessions")
	b.see("Impersonation by mara")

	owner := b.anotherPerson()
	owner.signIn(tomas)
	owner.press("Sessions")
	owner.see("Impersonation by mara")
	owner.seeNo(wayBack)
	owner.inspect("impersonation-seen")

	second := b.anotherTab()
	second.visit("/account")
	second.press(wayBack)
	second.wantAt("/admin")
	for _, each := range []*tab{second, b} {
		each.see("Mara Lind")
		each.seeNo(wayBack)
	}
}

func TestTheWayBackOutlastsTheImpersonation(t *testing.T) {
	t.Parallel()
	f, b, _ := startImpersonation(t)
	b.allowErrors("401 (Unauthorized)", "net::ERR_")
	f.Pass(61 * time.Minute)

	b.visit("/account")
	b.wantAt("/login")
	b.see("Your time as tomas has ended.")
	b.inspect("impersonation-ended")
	b.press(wayBack)
	b.wantAt("/admin")
	b.see("Mara Lind")
	b.seeNo(wayBack)
}

func TestThereIsNoWayBackToAnEndedSession(t *testing.T) {
	t.Parallel()
	f, b, _ := startImpersonation(t)
	b.allowErrors("401 (Unauthorized)")
	f.SuperAdmin().Delete(fmt.Sprintf("users/%d/sessions", f.mara.ID)).Want(200)

	b.press(wayBack)
	b.wantAt("/login")
	b.see("Welcome back")
	b.seeNo(wayBack)
}
