package browser_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"

	"github.com/keyturn/keyturn/test/harness"
)

func TestALostRefreshIsRecoveredFromAnotherNetwork(t *testing.T) {
	t.Parallel()
	line := startBadLine(t, "localhost", harness.Env{"REFRESH_GRACE": "1s"})
	b, u := line.open(t)
	lost := line.loseRefresh(b, http.StatusBadGateway)
	b.visit("/app")
	call(b, network.DeleteCookies, network.DeleteCookiesParams{Name: "accessToken", URL: line.url})
	time.Sleep(2500 * time.Millisecond)
	line.answer.Store(deliver)
	line.moved.Store(true)

	// Forward auth does not know this network, and so sends the browser to sign in; that page has the key.
	if status := eval[int](b, `fetch("/data").then((response) => response.status)`); status != http.StatusUnauthorized {
		t.Errorf("forward auth answered %d", status)
	}
	line.takeCalls()
	b.visit("/login?next=/app")
	b.wantExactly("/app")
	b.startClient("/app", line.url)
	left := eval[int64](b, expiryScript+" - Date.now()")
	if left > time.Minute.Milliseconds() {
		t.Errorf("the recovered token has %d ms left", left)
	}

	// The short token is replaced once, before it ends. The page's clocks are moved on instead of waiting.
	eval[bool](b, `{
		const [wall, steady, later] = [Date.now, performance.now.bind(performance), setTimeout];
		window.ticks = 0;
		Date.now = () => wall() + %s;
		performance.now = () => steady() + %s;
		window.setTimeout = (task, wait) => (wait > 5000 ? later(task, wait) : later(() => (ticks++, task()), wait / 50));
		true
	}`, left*3/4, left*3/4)
	await[bool](b, expiryScript+" - Date.now() > 120000")
	await[bool](b, `ticks > %s + 10`, eval[int](b, `ticks`))
	if calls := line.takeCalls(); calls[0] != lost || b.refreshesSent() != 1 {
		t.Errorf("after %q, the calls are %q", lost, calls)
	}
	b.wantChanges(u.Username)
	audit := line.server.SuperAdmin()
	audit.Get("audit-logs?action=token_recovery").WantField("total", 1)
	audit.Get("audit-logs?status=failure&action=token_refresh").WantField("total", 0)
}
