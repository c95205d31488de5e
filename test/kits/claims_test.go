package kits

import (
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// The route /invoices needs both.
var invoicePermissions = []string{"invoices:read", "invoices:write"}

func (w *world) newRole(name, level string, permissions ...string) string {
	w.SuperAdmin().Post("roles", JSON{"name": name, "level": level, "permissions": permissions}).Want(201)
	return name
}

// keyOf returns a client of the application that has one of the owner's API keys.
func (w *world) keyOf(t *testing.T, owner *harness.User) *harness.Client {
	made := owner.Post("api-keys", JSON{"name": "reader", "scopes": []string{"reports:read"}}).Want(201)
	return w.Bearer(made.Str("key")).For(t).On(w.app)
}

func (w *world) permissions(t *testing.T) {
	clerk, browser := w.visitor(t, w.newRole("clerk", "admin", "orders:read", "invoices:write", "invoices:read"))
	key := w.keyOf(t, clerk)
	browser.Get("/invoices").Want(200)
	key.Get("/invoices").Want(200)

	for _, role := range []string{"admin", w.newRole("near", "admin", "invoices:read", "Invoices:Write", "invoices", "invoices:writer")} {
		user, refused := w.visitor(t, role)
		refused.Get("/invoices").WantError(403, "forbidden")
		w.keyOf(t, user).Get("/invoices").WantError(403, "forbidden")
	}
	w.SuperAdmin().For(t).On(w.app).Get("/invoices").WantError(403, "forbidden")

	w.SuperAdmin().Patch("roles/clerk", JSON{"permissions": []string{"invoices:read"}}).Want(200)
	harness.Eventually(t, "the withdrawal holds", func() bool { return browser.Get("/invoices").Status == 403 && key.Get("/invoices").Status == 403 })
}

func (w *world) claims(t *testing.T) {
	admin, plain := w.visitor(t, "admin")
	for _, caller := range []*harness.Client{plain, w.keyOf(t, admin)} {
		caller.Get("/claims").Want(200).WantField("permissions", []string{}).WantField("firm_role", "").WantField("impersonator", nil).WantField("custom", JSON{})
	}

	firm := w.Firm(JSON{"metadata": JSON{"plan": "pro"}})
	w.SuperAdmin().Put("open-permissions", JSON{"permissions": invoicePermissions}).Want(200)
	w.SuperAdmin().Post("roles", JSON{"name": "partner", "level": "admin", "permissions": invoicePermissions, "firm_id": firm}).Want(201)
	team := JSON{"name": "Zoë's", "seats": []int{1, 2}}
	partner, browser := w.visitor(t, "partner", JSON{"firm_id": firm, "metadata": JSON{"team": team}})
	for _, caller := range []*harness.Client{browser, w.keyOf(t, partner)} {
		caller.Get("/claims").Want(200).WantField("role", "admin").WantField("firm_role", "partner").
			WantField("permissions", invoicePermissions).WantField("custom", JSON{"plan": "pro", "team": team})
	}

	user := w.Register("user")
	admin.Post(fmt.Sprintf("users/%d/impersonate", user.ID), JSON{"reason": "A report looks wrong"}).Want(200)
	plain.Get("/claims").Want(200).WantField("role", "user").WantField("impersonator", JSON{"id": admin.ID, "username": admin.Username})
}

func (w *world) largeCookie(t *testing.T) {
	permissions := []string{}
	for i := range 24 {
		permissions = append(permissions, fmt.Sprintf("%02d%s", i, strings.Repeat("x", 88)))
	}
	_, browser := w.visitor(t, w.newRole("large", "user", permissions...))
	browser.Jar.Delete("accessToken")
	browser.Get("/claims").Want(200).WantField("permissions", permissions)
	if size := len(browser.Jar.Get("accessToken")); size < 3300 {
		t.Errorf("the renewed cookie has %d bytes", size)
	}
}

func TestAServerComponentKnowsEveryClaimWithoutAToken(t *testing.T) {
	t.Parallel()
	w := newWorld(t, nextJS)
	admin, browser := w.visitor(t, "admin")
	user := w.Register(w.newRole("clerk", "user", invoicePermissions...), JSON{"metadata": JSON{"team": "north"}})
	admin.Post(fmt.Sprintf("users/%d/impersonate", user.ID), JSON{"reason": "A report looks wrong"}).Want(200)
	expire(t, browser)
	browser.Get("/page/claims").Want(200).WantField("permissions", invoicePermissions).
		WantField("impersonator.id", admin.ID).WantField("custom", JSON{"team": "north"})
	if w.refreshes.Load() != 0 {
		t.Error("a token was spent")
	}
}
