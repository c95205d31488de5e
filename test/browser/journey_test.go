package browser_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
	"github.com/keyturn/keyturn/test/harness/proxy"
)

// careless is an application whose /rendered page forwards the browser's refresh cookie to Keyturn,
// and drops the cookies that come back.
func careless(t *testing.T, s *harness.Server) string {
	application := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/html")
		w.Header().Set("Cache-Control", "no-store")
		_, _ = io.WriteString(w, `<!doctype html><title>Cases</title><link rel="icon" href="data:,"><a href="/logout">Leave</a>`)
		fmt.Fprintf(w, "<p>User %s at %s", r.Header.Get("X-Auth-User-Id"), r.URL.EscapedPath())
		if cookie, err := r.Cookie("refreshToken"); err == nil && r.URL.Path == "/rendered" {
			me := s.Client().Header("User-Agent", "node").Header("Cookie", cookie.String()).Get("me")
			fmt.Fprintf(w, "<p>Rotated: %t", me.Bool("tokenRefreshed"))
		}
	}))
	t.Cleanup(application.Close)
	return application.Listener.Addr().String()
}

func TestABrowserLivesThroughADroppedCookieAndAFailoverBehindNginx(t *testing.T) {
	t.Parallel()
	const grace, accessLifetime = 2 * time.Second, 3 * time.Second
	site, databases := proxy.ForBrowser(t, proxy.Nginx), postgres.NewPair(t)
	s := harness.Start(t, site.Settings(), harness.Env{"DATABASE_URL": databases.URL, "REFRESH_GRACE": grace.String(), "ACCESS_TOKEN_EXPIRY": accessLifetime.String()})
	site.Start(s.Addr, careless(t, s))
	mara := s.Register("user")
	entries := func(action string) int64 {
		return s.QueryInt("SELECT count(*) FROM audit_logs WHERE user_id = $1 AND action = $2", mara.ID, action)
	}
	b := openBrowser(t, site.AppURL)
	b.allowErrors("503")
	atCases := fmt.Sprintf("User %d at /cases", mara.ID)

	b.visit("/cases#/matter/12")
	b.submitPassword(mara.Username, mara.Password)
	b.see(atCases)
	b.wantAt("/cases#/matter/12")

	b.visit("/rendered")
	b.see("Rotated: true")
	time.Sleep(max(grace, accessLifetime) + time.Second)
	b.visit("/cases")
	b.see(atCases)

	databases.First.Stop(t)
	harness.Eventually(t, "the node knows that it has no primary", func() bool { return s.Client().Get("/readyz").Status == http.StatusServiceUnavailable })
	b.visit("/during")
	b.see("Try again shortly")
	databases.Second.Promote(t)
	harness.Eventually(t, "the node has found the new primary", func() bool { return s.Client().Get("/readyz").Status == http.StatusOK })
	b.visit("/cases")
	b.see(atCases)

	// Keyturn's own page rotates, with the token whose child was dropped before the failover.
	harness.Eventually(t, "the lost answer is recovered", func() bool {
		if entries("token_recovery") > 0 {
			return true
		}
		b.visit(site.AuthURL + "/account")
		b.see(mara.Email)
		return false
	})
	b.visit("/cases")
	b.see(atCases)

	// The next visit may overtake the answer that clears the cookies.
	b.allowErrors("401")
	b.press("Leave")
	b.press("Sign out")
	harness.Eventually(t, "the session has ended", func() bool { return entries("logout") == 1 })
	b.visit("/cases")
	b.see("Sign in")
	if logins, thefts := entries("login"), entries("token_reuse"); logins != 1 || thefts != 0 {
		t.Errorf("%d sign-ins and %d thefts, want one and none", logins, thefts)
	}
}
