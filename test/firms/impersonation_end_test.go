package firms

import (
	"fmt"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestTheWayBackFromAnImpersonation(t *testing.T) {
	o := start(t, impersonationOn)
	mara, browser := o.member(o.alder, "user"), o.Browser()
	browser.Login(o.ada).Want(200)
	begin := func() *harness.Client {
		for _, cookie := range browser.Post(at("users/%d/impersonate", mara.ID), ticket).Want(200).WantAbsent("token", "refreshToken").Cookies {
			wantEqual(t, cookie.Name+" is HttpOnly", cookie.HttpOnly, cookie.Name != "tokenExpiry")
		}
		browser.Get("me").WantField("user.id", mara.ID)
		return browser.Fork()
	}
	left := begin()
	browser.Header("X-Firm-Id", "9999").Post("impersonation/end", nil).WantField("returned", true).WantField("user.id", o.ada.ID)
	browser.Get("me").WantField("user.id", o.ada.ID).WantAbsent("user.impersonatedBy")
	left.Get("me").Want(401)
	browser.Post("impersonation/end", nil).WantError(409, "not_impersonating")
	browser.Get("me").WantField("user.id", o.ada.ID)

	begin()
	o.Pass(50 * time.Minute)
	browser.Post("refresh", nil).Want(200)
	o.Pass(11 * time.Minute)
	browser.Get("me").Want(401)
	browser.Post("impersonation/end", nil).WantField("returned", true)

	asAdmin := browser.Fork()
	left = begin()
	browser.Post("logout", nil).Want(200)
	wantEqual(t, "cookies left", len(browser.Jar.All()), 0)
	asAdmin.Get("me").Want(401)
	left.Get("me").Want(401)
	wantEqual(t, "a way back after a logout", left.Post("impersonation/end", nil).Bool("returned"), false)
	mara.Get("me").Want(200)
}

func TestAnImpersonatedTokenLeadsBackToNobody(t *testing.T) {
	o := start(t, impersonationOn)
	mara := o.member(o.alder, "user")
	token := o.Bearer(o.ada.Token).Post(at("users/%d/impersonate", mara.ID), ticket).Want(200).Str("token")
	c := o.Bearer(token)
	c.Post("impersonation/end", nil).WantField("returned", false).WantAbsent("user")
	wantEqual(t, "cookies", len(c.Jar.All()), 0)
	c.Get("me").Want(401)
	o.ada.Get("me").Want(200)
}

func TestAnImpersonationEndsWithEitherPersonsGround(t *testing.T) {
	o := start(t, impersonationOn)
	type edit = func(*harness.User) *harness.Response
	var (
		suspend = func(u *harness.User) *harness.Response { return setStatus(o.ada, u, "suspended") }
		remove  = func(u *harness.User) *harness.Response { return o.ada.Delete(at("users/%d", u.ID)) }
		demote  = func(u *harness.User) *harness.Response { return setRole(o.ada, u, "manager") }
		promote = func(u *harness.User) *harness.Response { return setRole(o.ada, u, "admin") }
		move    = func(u *harness.User) *harness.Response {
			return o.root.Patch(at("users/%d", u.ID), JSON{"firm_id": o.birch})
		}
		reset = func(u *harness.User) *harness.Response {
			return o.ada.Put(at("reset-password/%d", u.ID), JSON{"newPassword": newPassword})
		}
	)
	for whose, edits := range map[string][]edit{"admin": {suspend, remove, demote, move, reset}, "user": {suspend, remove, promote, move, reset}} {
		for i, change := range edits {
			people := map[string]*harness.User{"admin": o.member(o.alder, "admin"), "user": o.member(o.alder, "user")}
			c := impersonate(people["admin"], people["user"])
			claims := claimsOf(t, freshToken(c))
			change(people[whose]).Want(200)
			what := fmt.Sprintf("after edit %d of the %s, ", i, whose)
			wantEqual(t, what+"the feed accepts it", o.readFeed().accepts(claims), false)
			wantEqual(t, what+"a refresh", c.Post("refresh", nil).Status, 401)
		}
	}
}

func TestTurningImpersonationOffEndsThoseUnderWay(t *testing.T) {
	o := start(t, impersonationOn)
	c := impersonate(o.ada, o.member(o.alder, "user"))
	o.Restart(Env{"IMPERSONATION": "off"})
	c.Post("refresh", nil).Want(401)
}

func TestAnImpersonationEndsWithTheSessionThatOpenedIt(t *testing.T) {
	o := start(t, impersonationOn)
	mara := o.member(o.alder, "user")
	token := o.Bearer(o.ada.Token).Post(at("users/%d/impersonate", mara.ID), ticket).Want(200).Str("token")
	o.ada.Post("logout", nil).Want(200)
	o.Bearer(token).Get("me").Want(401)
	wantEqual(t, "the feed accepts it", o.readFeed().accepts(claimsOf(t, token)), false)
}
