package browser_test

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"

	"github.com/keyturn/keyturn/test/harness"
)

const expiryScript = `Number(document.cookie.match(/tokenExpiry=(\d+)/)?.[1])`

// awaitRefreshes waits, without making a request, until the token has been replaced n times.
func (b *tab) awaitRefreshes(n int) {
	b.t.Helper()
	for range n {
		await[bool](b, expiryScript+" > %s", await[int64](b, expiryScript))
	}
}

func (b *tab) refreshesSent() int {
	return eval[int](b, `performance.getEntriesByType("resource").filter((entry) => entry.name.endsWith("/api/auth/refresh")).length`)
}

func TestFiveTabsStaySignedInAndSignOutTogether(t *testing.T) {
	t.Parallel()
	const lifetime = 4 * time.Second
	s := harness.Start(t, harness.Env{"ACCESS_TOKEN_EXPIRY": lifetime.String()})
	u := s.Register("user")
	tabs := []*tab{openBrowser(t, s.URL)}
	tabs[0].signIn(u)
	for range 4 {
		tabs = append(tabs, tabs[0].anotherTab())
		tabs[len(tabs)-1].visit("/account")
	}
	sent := func() (n int) {
		for _, b := range tabs {
			n += b.refreshesSent()
		}
		return n
	}
	rotations := func() int { return int(s.QueryInt("SELECT count(*) FROM audit_logs WHERE action = 'token_refresh'")) }

	sentBefore, rotatedBefore, start := sent(), rotations(), time.Now()
	for time.Since(start) < 3*lifetime {
		tabs[0].awaitRefreshes(1)
	}
	// One may be under way at either count. Were every tab to refresh, there would be five times as many.
	requests, rotated, most := sent()-sentBefore, rotations()-rotatedBefore, int(time.Since(start)/time.Second)+1
	t.Logf("%d requests and %d rotations in %s", requests, rotated, time.Since(start))
	if requests < 1 || requests > rotated+2 || requests > most {
		t.Errorf("the tabs sent %d refreshes for %d rotations", requests, rotated)
	}
	for _, b := range tabs {
		b.press("Sessions")
		b.see("This device")
	}

	tabs[2].press("Sign out")
	for _, b := range tabs {
		b.wantAt("/login")
	}
	tabs[4].submitPassword(u.Username, u.Password)
	for _, b := range tabs {
		b.wantAt("/account")
	}
}

func TestScriptCanReadNoToken(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.Register("user")
	b := openBrowser(t, s.URL)
	b.signIn(u)

	visible := eval[string](b, `(async () => {
		const post = (route, body) => fetch("/api/auth/" + route, {
			method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body),
		}).then(async (response) => [response.status, ...response.headers, await response.text()]);
		const answers = [await post("login", { username: %s, password: %s }), await post("refresh", {})];
		return JSON.stringify([answers, document.cookie, localStorage, sessionStorage, await indexedDB.databases()]);
	})()`, u.Username, u.Password)

	if !strings.Contains(visible, "Token refreshed successfully") || regexp.MustCompile(`eyJ|refreshToken|accessToken`).MatchString(visible) {
		t.Errorf("script sees %s", visible)
	}
	tokens := 0
	for _, cookie := range call(b, network.GetCookies, network.GetCookiesParams{}).Cookies {
		if cookie.Name != "tokenExpiry" {
			if tokens++; strings.Contains(visible, cookie.Value) {
				t.Errorf("script sees %s", cookie.Name)
			}
		}
	}
	if tokens != 2 {
		t.Errorf("the browser holds %d tokens", tokens)
	}
}

func TestAnotherOriginCanChangeNothing(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.User("user", harness.JSON{"fullname": "Mara Lind"})
	other := s.Register("user")
	mara := openBrowser(t, s.URL)
	mara.signIn(u)

	// The first is sent her cookies, since only its port differs; the second is another site.
	sameSite := startSite(t, nil)
	for _, origin := range []string{sameSite, strings.Replace(sameSite, "localhost", "127.0.0.1", 1)} {
		b := mara.anotherTab()
		b.allowErrors("CORS policy", "Failed to load resource")
		b.visit(origin)
		read := eval[int](b, `(async (api, login) => {
			const json = { "Content-Type": "application/json" };
			const results = await Promise.allSettled([
				["me", { method: "GET" }],
				["me", { method: "PATCH", headers: json, body: '{"fullname":"Changed"}' }],
				["sessions", { method: "DELETE" }],
				["logout", { method: "POST", mode: "no-cors" }],
				["refresh", { method: "POST", mode: "no-cors" }],
				["login", { method: "POST", mode: "no-cors", body: new Blob([JSON.stringify(login)]) }],
			].map(([route, init]) => fetch(api + route, { credentials: "include", ...init })));
			return results.filter((result) => result.value?.ok).length;
		})(%s, %s)`, s.URL+"/api/auth/", harness.JSON{"username": other.Username, "password": other.Password})
		if read != 0 {
			t.Errorf("%s read %d answers", origin, read)
		}
		eval[bool](b, `(Object.assign(document.body.appendChild(document.createElement("form")), { method: "post", action: %s }).submit(), true)`, s.URL+"/api/auth/logout")
		b.see("cross_site_request")
	}

	u.Get("me").Want(200).WantField("user.fullname", "Mara Lind")
	u.Get("sessions").WantField("total", 2)
	s.SuperAdmin().Get("audit-logs?action=token_refresh&status=success").WantField("total", 0)
	mara.visit("/account")
	mara.see("Mara Lind")
}
