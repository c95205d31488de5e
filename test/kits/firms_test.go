package kits

import (
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// memberOfTwoFirms returns a user's browser at the application, and another firm, of which they are an admin.
func (w *world) memberOfTwoFirms(t *testing.T) (user *harness.User, browser *harness.Client, other int64) {
	user, browser = w.visitor(t, "user")
	other = w.Firm()
	user.Join(other, "admin").Post("refresh", nil).Want(200)
	return user, browser, other
}

func (w *world) firmHeader(t *testing.T) {
	user, browser := w.visitor(t, "admin")
	own, other := fmt.Sprint(user.FirmID), fmt.Sprint(user.FirmID+1)
	for _, named := range []string{own, "00" + own, "north", "-" + other, other + ".0", "0x" + other, other + ", " + other} {
		browser.Header("X-Firm-Id", named).Get("/me").Want(200)
	}
	for _, named := range []string{other, "0", strings.Repeat("9", 30)} {
		browser.Header("X-Firm-Id", named).Post("/echo", JSON{}).WantError(409, "firm_changed")
	}
	browser.Header("X-Firm-Id", other).Get("/optional").WantError(409, "firm_changed")
	browser.Header("X-Firm-Id", other).Get("/invoices").WantError(409, "firm_changed")

	w.Bearer(user.Token).For(t).On(w.app).Header("X-Firm-Id", other).Get("/me").WantError(409, "firm_changed")
	w.keyOf(t, user).Header("X-Firm-Id", other).Get("/reports").WantError(409, "firm_changed")
	w.SuperAdmin().For(t).On(w.app).Header("X-Firm-Id", other).Get("/me").Want(200)
	w.Client().For(t).On(w.app).Header("X-Firm-Id", other).Get("/optional").Want(200)

	expire(t, browser)
	if answer := browser.Header("X-Firm-Id", other).Get("/me").WantError(409, "firm_changed"); answer.Cookie("refreshToken") == nil {
		t.Errorf("the refusal lost the new cookies: %s", answer)
	}
}

func (w *world) switchOfFirm(t *testing.T) {
	user, browser, other := w.memberOfTwoFirms(t)
	expire(t, browser)
	browser.Get("/claims").Want(200).WantField("firm_id", user.FirmID)
	earlier := browser.Jar.Get("accessToken")
	user.Post("switch-firm", JSON{"firm_id": other}).Want(200)
	browser.Get("/admin").Want(200)
	browser.Header("X-Firm-Id", fmt.Sprint(user.FirmID)).Post("/echo", JSON{}).WantError(409, "firm_changed")

	// The words are the kit's own: Keyturn may refuse onUser's call before the feed has spoken.
	harness.Eventually(t, "the earlier firm's token is refused", func() bool {
		return strings.Contains(w.Bearer(earlier).For(t).On(w.app).Get("/me").Str("message"), "out of date")
	})
	browser.Jar.Set("accessToken", earlier)
	browser.Get("/claims").Want(200).WantField("firm_id", other)
}

func (w *world) switchDuringASlowRequest(t *testing.T) {
	user, browser, other := w.memberOfTwoFirms(t)
	refreshes := func() int64 {
		return w.QueryInt("SELECT count(*) FROM audit_logs WHERE action = 'token_refresh' AND user_id = $1", user.ID)
	}
	before := refreshes()
	expire(t, browser)
	slow := make(chan *harness.Response, 1)
	go func() { slow <- browser.Get(fmt.Sprint("/slow?ms=", (4 * grace).Milliseconds())) }()
	harness.Eventually(t, "the slow request has refreshed", func() bool { return refreshes() > before })
	browser.Get("/me").Want(200)
	user.Header("Idempotency-Key", "switch-of-"+user.Username+"-0123456789").Post("switch-firm", JSON{"firm_id": other}).Want(200)

	// Next.js fixes the cookies before the handler runs. The next request then renews them.
	if answer := (<-slow).Want(200); answer.Cookie("accessToken") != nil && w.kit.name != nextJS.name {
		t.Errorf("the earlier firm's token was handed back: %s", answer)
	}
	browser.Get("/claims").Want(200).WantField("firm_id", other)
	expire(t, browser)
	browser.Get("/claims").Want(200).WantField("firm_id", other)
}

func (w *world) joiningByTheProxy(t *testing.T) {
	first, second := w.Firm(), w.Firm()
	browser := w.Browser().For(t).On(w.app).Header("Origin", w.app.URL)
	if page := browser.Get("/auth/join").Want(200); !strings.Contains(string(page.Body), `"/auth/assets/`) {
		t.Errorf("the page is not under /auth: %s", page)
	}
	invite := func(firm int64) string {
		return w.SuperAdmin().Invite("two-firms@example.com", "user", JSON{"firm_id": firm})
	}
	browser.Post("join", JSON{"token": invite(first), "password": harness.Password}).Want(200)
	browser.Post("join", JSON{"token": invite(second)}).Want(200)
	browser.Post("switch-firm", JSON{"firm_id": second}).Want(200)
	browser.Get("/claims").Want(200).WantField("firm_id", second)
	browser.Header("X-Firm-Id", fmt.Sprint(first)).Patch("me", JSON{"preferences": JSON{"theme": "dark"}}).WantError(409, "firm_changed")

	if export := browser.Get("me/export").Want(200); !strings.HasPrefix(export.Header.Get("Content-Disposition"), "attachment") {
		t.Errorf("no attachment: %s", export)
	}
	browser.Delete(fmt.Sprint("memberships/", first)).Want(200)
	browser.Do("DELETE", "me", JSON{"password": harness.Password}).Want(200)
	browser.Get("/me").Want(401)
}

func (w *world) impersonationByTheProxy(t *testing.T) {
	admin, browser := w.visitor(t, "admin")
	user := w.Register("user")
	browser.Post(fmt.Sprintf("users/%d/impersonate", user.ID), JSON{"reason": "A report looks wrong"}).Want(200)
	expire(t, browser)
	browser.Get("/me").Want(200).WantField("username", user.Username)
	browser.Post("impersonation/end", nil).Want(200).WantField("returned", true)
	browser.Get("/me").Want(200).WantField("username", admin.Username)
}

func TestAnApplicationCanKeepTheFirmHeaderForItself(t *testing.T) {
	forEachKit(t, func(t *testing.T, k kit) {
		s := harness.Start(t)
		app := k.start(t, Env{"KEYTURN_URL": "http://" + s.Addr, "ACCESS_TOKEN_SECRET": s.Key("ACCESS_TOKEN_SECRET"), "IGNORE_FIRM_HEADER": "1"})
		browser := s.User("user").On(app).Header("X-Firm-Id", "4711")
		browser.Get("/claims").Want(200)
		if k.command != nil {
			browser.Get("me").Want(200)
		}
	})
}
