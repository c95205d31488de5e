package kits

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func (w *world) twentyRequests(t *testing.T) {
	_, browser := w.visitor(t, "user")
	expire(t, browser)
	before := w.refreshes.Load()
	w.hold.Store(int64(2 * time.Second))
	defer w.hold.Store(0)
	var tabs []*harness.Client
	for range 20 {
		tabs = append(tabs, browser.Fork())
	}
	for _, answer := range harness.AtOnce(20, func(i int) *harness.Response { return tabs[i].Get("/me") }) {
		if answer.Want(200); answer.Cookie("refreshToken") == nil || !strings.Contains(answer.Header.Get("Cache-Control"), "no-store") {
			t.Errorf("the answer lacks the new cookies, or may be cached: %s", answer)
		}
	}
	if calls := w.refreshes.Load() - before; calls != 1 {
		t.Errorf("%d refreshes, want one", calls)
	}
	if tabs[0].Jar.Get("refreshToken") == browser.Jar.Get("refreshToken") || tabs[0].Jar.Get("refreshToken") != tabs[19].Jar.Get("refreshToken") {
		t.Error("the requests did not get one new token")
	}
}

func (w *world) postAfterExpiry(t *testing.T) {
	user, browser := w.visitor(t, "user")
	browser.Jar.Delete("accessToken")
	browser.From("127.0.0.7").Header("X-Forwarded-For", "198.51.100.9").Post("/echo", JSON{"item": "rope"}).Want(200).WantField("item", "rope")
	if n := w.QueryInt("SELECT count(*) FROM audit_logs WHERE action = 'token_refresh' AND user_id = $1 AND ip = '127.0.0.7'", user.ID); n != 1 {
		t.Error("Keyturn did not learn the client's IP address, or believed one that the client made up")
	}
}

func (w *world) slowHandler(t *testing.T) {
	user, browser := w.visitor(t, "user")
	expire(t, browser)
	slow := make(chan *harness.Response, 1)
	go func() { slow <- browser.Get(fmt.Sprint("/slow?ms=", (4 * grace).Milliseconds())) }()
	harness.Eventually(t, "the slow request has refreshed", func() bool {
		return w.QueryInt("SELECT count(*) FROM audit_logs WHERE action = 'token_refresh' AND user_id = $1", user.ID) == 1
	})
	late := browser.Fork()
	time.Sleep(grace * 3 / 2)
	late.Get("/me").Want(200)
	(<-slow).Want(200)

	expire(t, browser)
	browser.Get("/me").Want(200)
}

// The tokens last 15 minutes, so only the feed can make these happen. The log says how soon it did.
func (w *world) logoutAndRoleChange(t *testing.T) {
	user, browser := w.visitor(t, "user")
	until := func(what string, seen func() bool) {
		started := time.Now()
		harness.Eventually(t, what, seen)
		t.Logf("%s after %d ms", what, time.Since(started).Milliseconds())
	}
	w.SuperAdmin().Put(fmt.Sprintf("users/%d/role", user.ID), JSON{"role": "admin"}).Want(200)
	until("the new role holds", func() bool { return browser.Get("/admin").Status == 200 })
	// Next.js follows the feed twice, in its proxy and in its handlers, so one may hear of it first.
	outdated := w.Bearer(user.Token).For(t).On(w.app)
	until("the old token is refused", func() bool { return outdated.Get("/me").Status != 200 })
	outdated.Get("/me").WantError(401, "token_expired")

	user.Fork().Post("logout", nil).Want(200)
	until("the logout holds", func() bool { return browser.Fork().Get("/me").Status == 401 })
	if browser.Get("/me").Want(401); browser.Jar.Get("refreshToken") != "" {
		t.Error("the ended session's cookies were not cleared")
	}
}

func (w *world) outage(t *testing.T) {
	_, fresh := w.visitor(t, "user")
	_, expired := w.visitor(t, "user")
	expire(t, expired)
	w.Stop()
	fresh.Get("/me").Want(200)
	if answer := expired.Get("/me").WantError(503, "unavailable"); len(answer.Cookies) > 0 || answer.Header.Get("Retry-After") == "" {
		t.Errorf("an outage touched the cookies, or gave no time: %s", answer)
	}
	asPage(expired).Get("/me").Want(503)
	w.Start()
	expired.Get("/me").Want(200)
}

func (w *world) newSecret(t *testing.T) {
	user, browser := w.visitor(t, "user")
	w.Restart(Env{"ACCESS_TOKEN_SECRET": newSecret})
	browser.Get("/me").Want(200)
	browser.Jar.Delete("accessToken")
	browser.Get("/me").Want(200)
	token := browser.Jar.Get("accessToken")
	user.Post("logout", nil).Want(200)
	harness.Eventually(t, "the feed is followed under the new secret", func() bool { return w.Bearer(token).For(t).On(w.app).Get("/me").Status == 401 })
}
