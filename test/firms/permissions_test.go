package firms

import (
	"fmt"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestAFirmsRolesTakeOnlyOpenPermissions(t *testing.T) {
	o := start(t)
	o.ada.Get("open-permissions").WantField("permissions", []any{})
	makeRole(o.ada, "clerk", "user", "books:read").WantError(403, "permission_not_open")
	o.openPermissions("books:read", "books:write")
	o.ada.Get("open-permissions").WantField("permissions", []string{"books:read", "books:write"})
	makeRole(o.ada, "clerk", "user", "books:read", "books:write").Want(201)
	setPermissions(o.ada, "clerk", "books:read", "platform:operate").WantError(403, "permission_not_open")
	setPermissions(o.ada, "clerk", "Books:Read").WantError(403, "permission_not_open")

	mara := o.member(o.alder, "clerk")
	o.wantOutdatedBy(t, mara, func() { o.openPermissions("books:read") })
	o.openPermissions("books:read", "books:write")
	mara.Get("me").WantField("user.permissions", []string{"books:read"})
	audited(o.root, "open_permissions_change").WantField("logs.1.details.permissions", []string{"books:read"})
}

func TestAFirmsRoleInheritsNoPermissionFromItsLevel(t *testing.T) {
	o := start(t)
	setPermissions(o.root, "admin", "platform:operate").Want(200)
	makeRole(o.ada, "partner", "admin").Want(201)
	o.member(o.alder, "partner").Get("verify?permission=platform:operate").WantError(403, "forbidden")
	o.ada.Get("verify?permission=platform:operate").Want(200)
}

func TestForwardAuthNeedsEveryPermissionAsked(t *testing.T) {
	o := start(t)
	setPermissions(o.root, "manager", "books:read", "books:write").Want(200)
	inAlder, inBirch := o.accountant()
	for query, want := range map[string]int{
		"permission=books:read": 200, "permission=books:read&permission=books:write": 200, "permission=books:read,books:write": 200,
		"permission=books:read&permission=books:close": 403, "permission=books:close,books:read": 403, "permission=books": 403,
		"permission=BOOKS:READ": 403, "permission=": 403, "permission=,": 403, "permission=books:read&permission=": 403,
		"permission=books:read&role=admin": 403,
	} {
		wantEqual(t, query, inBirch.Get("verify?"+query).Status, want)
	}
	wantEqual(t, "X-Auth-Permissions", inBirch.Get("verify").Header.Get("X-Auth-Permissions"), "books:read,books:write")
	inAlder.Get("verify?permission=books:read").WantError(403, "forbidden")
	o.root.Get("verify?permission=books:read").WantError(403, "forbidden")

	// An empty header replaces one that the client sent to the proxy.
	for _, name := range []string{"X-Auth-Permissions", "X-Auth-Firm-Role", "X-Auth-Impersonator-Id"} {
		wantEqual(t, name, fmt.Sprintf("%q", inAlder.Get("verify").Header.Values(name)), `[""]`)
	}
}

func TestAnAPIKeyHasItsOwnersPermissions(t *testing.T) {
	o := start(t)
	setPermissions(o.root, "admin", "books:read").Want(200)
	key := makeKey(o.ada, "reports:read")
	o.Bearer(key).Get("verify?permission=books:read").Want(401)
	o.Bearer(key).Get("verify?permission=books:read&scope=reports:read").Want(200)
	o.introspect(key).WantField("permissions", []string{"books:read"})
	setPermissions(o.root, "admin").Want(200)
	o.Bearer(key).Get("verify?permission=books:read&scope=reports:read").Want(403)
	o.introspect(key).WantField("active", true).WantAbsent("permissions")
}

func TestAChangeOfPermissionsReachesItsHoldersAndNobodyElse(t *testing.T) {
	o := start(t)
	o.openPermissions("books:read")
	makeRole(o.ada, "clerk", "user", "books:read").Want(201)
	makeRole(o.ben, "clerk", "user", "books:read").Want(201)
	holders, others := []*harness.User{o.member(o.alder, "clerk"), o.member(o.alder, "clerk")}, []*harness.User{o.member(o.birch, "clerk"), o.ada}
	node := o.Node()
	holders[0].On(node).Get("verify?permission=books:read").Want(200)

	setPermissions(o.ada, "clerk").Want(200).WantAbsent("role.permissions")
	harness.Eventually(t, "the other node knows", func() bool { return holders[0].On(node).Get("verify?permission=books:read").Status == 403 })
	feed := o.readFeed()
	for _, u := range holders {
		wantEqual(t, "the feed accepts a holder's token", feed.accepts(claimsOf(t, u.Token)), false)
		renewed := claimsOf(t, freshToken(u.Client))
		wantEqual(t, "the next is good, and has no permissions", feed.accepts(renewed) && !renewed.Has("permissions"), true)
	}
	for _, u := range others {
		wantEqual(t, "the feed accepts another's token", feed.accepts(claimsOf(t, u.Token)), true)
	}

	makeRole(o.root, "auditor", "user").Want(201)
	harness.Eventually(t, "the other node knows the new role", func() bool {
		return o.ada.On(node).Put(at("users/%d/role", holders[1].ID), JSON{"role": "auditor"}).Status == 200
	})
}

func TestASuperAdminHasOnlyThePermissionsOfTheirRole(t *testing.T) {
	o := start(t)
	o.wantOutdatedBy(t, o.root, func() { setPermissions(o.root, "super_admin", "platform:operate").Want(200) })
	o.root.Get("verify?permission=platform:operate").Want(200)
	o.root.Get("verify?permission=books:read").Want(403)
}
