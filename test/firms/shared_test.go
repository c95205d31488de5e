package firms

import (
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestAnAdminCannotReachASharedAccount(t *testing.T) {
	o := start(t)
	mara, inBirch := o.accountant()
	path := at("users/%d", mara.ID)
	for _, admin := range []*harness.User{o.ada, o.ben} {
		admin.Put(at("reset-password/%d", mara.ID), JSON{"newPassword": newPassword}).WantError(403, "account_shared")
		for _, route := range []string{path + "/reset-link", path + "/reset-mfa", at("unlock/%d", mara.ID)} {
			admin.Post(route, nil).WantError(403, "account_shared")
		}
		for _, field := range []string{"email", "username", "fullname", "firstName", "lastName"} {
			admin.Patch(path, JSON{field: "changed@example.com"}).WantError(403, "account_shared")
		}
		// A form sends the account's fields back as they are.
		whole := admin.Get(path).WantField("user.shared", true).Get("user").(JSON)
		whole["employeeId"] = whole["firm_code"]
		admin.Patch(path, whole).Want(200)
	}
	o.Bearer(makeKey(o.ada, "users:write")).Patch(path, JSON{"username": "changed"}).WantError(403, "account_shared")
	mara.Get("me").WantField("user.employeeId", "alder").WantField("user.email", mara.Email)
	inBirch.Get("me").WantField("user.employeeId", "birch")

	o.ben.Delete(path).Want(200)
	o.ada.Put(at("reset-password/%d", mara.ID), JSON{"newPassword": newPassword}).Want(200)
}

func TestWhatAnAdminEndsStaysInTheirFirm(t *testing.T) {
	o := start(t)
	for name, end := range map[string]func(*harness.User) *harness.Response{
		"a suspension":     func(u *harness.User) *harness.Response { return setStatus(o.ada, u, "suspended") },
		"a removal":        func(u *harness.User) *harness.Response { return o.ada.Delete(at("users/%d", u.ID)) },
		"her sessions":     func(u *harness.User) *harness.Response { return o.ada.Delete(at("users/%d/sessions", u.ID)) },
		"all the sessions": func(*harness.User) *harness.Response { return o.ada.Delete("all-sessions") },
	} {
		t.Log(name)
		inAlder, inBirch := o.accountant()
		key := makeKey(inBirch, "users:read")
		o.wantOutdatedBy(t, inAlder, func() { end(inAlder).Want(200) })
		inAlder.Post("switch-firm", JSON{"firm_id": o.birch}).Want(401)
		inBirch.Get("me").WantField("user.status", "active").WantField("user.role", "manager")
		o.Bearer(key).Get("users").Want(200)
	}

	inAlder, inBirch := o.accountant()
	o.root.Put(at("firms/%d/status", o.alder), JSON{"status": "suspended"}).Want(200)
	inAlder.Get("me").Want(401)
	inBirch.Get("me").Want(200)
}

func TestTheAccountGoesWithItsLastMembership(t *testing.T) {
	o := start(t)
	mara, _ := o.accountant()
	path := at("users/%d", mara.ID)
	setRole(o.ada, mara, "admin").WantField("user.role", "admin")
	o.ben.Get(path).WantField("user.role", "manager")

	o.ada.Delete(path).Want(200)
	o.ada.Get(path).WantError(404, "not_found")
	audited(o.ada, "member_remove").WantField("logs.0.userId", mara.ID).WantField("logs.0.actorId", o.ada.ID)
	o.Client().Login(mara).WantField("user.firm_id", o.birch).WantField("user.role", "manager").WantAbsent("user.shared")

	o.ben.Delete(path).Want(200)
	o.root.Get(path).WantError(404, "not_found")
	o.Client().Login(mara).WantError(401, "invalid_credentials")
	audited(o.root, "user_delete").WantField("total", 1).WantField("logs.0.firm_id", o.birch)
}

func TestNothingShowsAnAdminTheOtherFirm(t *testing.T) {
	o := start(t)
	mara, _ := o.accountant()
	inBirch := o.Client().Header("User-Agent", "Birch-Laptop")
	inBirch.Login(mara, JSON{"firm_code": "birch", "password": newPassword}).Want(401)
	inBirch.Login(mara, JSON{"firm_code": "birch"}).Want(200)
	inBirch.Post("refresh", nil).Want(200)
	inBirch.Post("api-keys", JSON{"name": "Birch sync", "scopes": []string{"users:read"}}).Want(201)
	inBirch.Get("audit-logs").Want(403)
	o.ben.Patch(at("users/%d", mara.ID), JSON{"employeeId": "Birch-7", "metadata": JSON{"desk": "Birch-window"}}).Want(200)
	mara.Switch(o.birch).Switch(o.alder)

	check := func(paths ...string) {
		for _, path := range paths {
			wantNoMention(t, o.ada.Get(path).Want(200), "Birch", "birch", "Audit", "manager", "memberships", o.ben.Username,
				at(`"firm_id":%d`, o.birch), at(`irmId":%d`, o.birch), at(`"actorId":%d`, o.ben.ID))
		}
	}
	check("users", at("users/%d", mara.ID), at("users/%d/sessions", mara.ID), "firms", "members/invitations", "overview")
	o.ada.Get(at("users/%d/sessions", mara.ID)).WantField("total", 1)
	for _, query := range []string{"role=manager", "department=Audit", "q=Birch", at("firm_id=%d", o.birch)} {
		o.ada.Get("users?"+query).WantField("total", 0)
	}
	o.ada.Get(at("users/%d?firm_id=%d", mara.ID, o.alder)).Want(200)
	wantNoMention(t, o.ada.Get(at("users/%d?firm_id=%d", mara.ID, o.birch)), "Birch", "Audit")
	wantNoMention(t, o.ada.Get(at("users/%d/sessions?firm_id=%d", mara.ID, o.birch)), "Birch")
	o.ada.Put(at("users/%d/status?firm_id=%d", mara.ID, o.birch), JSON{"status": "active", "firm_id": o.birch})

	mara.Delete(at("memberships/%d", o.birch)).Want(200)
	check("audit-logs?limit=1000", at("audit-logs?personId=%d", mara.ID), "audit-logs/export?format=ndjson")
}

func TestAnAdminCannotNameTheOtherMembership(t *testing.T) {
	o := start(t)
	mara, inBirch := o.accountant()
	there := at("?firm_id=%d", o.birch)
	o.ada.Put(at("users/%d/role", mara.ID)+there, JSON{"role": "admin", "firm_id": o.birch})
	o.ada.Put(at("users/%d/status", mara.ID)+there, JSON{"status": "suspended", "firm_id": o.birch})
	o.ada.Patch(at("users/%d", mara.ID)+there, JSON{"department": "Changed"})
	o.ada.Delete(at("users/%d/sessions", mara.ID) + there)
	o.ada.Delete(at("users/%d", mara.ID) + there)
	inBirch.Get("me").WantField("user.role", "manager").WantField("user.department", "Audit").WantField("user.status", "active")
}

func TestASuperAdminNamesTheMembership(t *testing.T) {
	o := start(t)
	mara, inBirch := o.accountant()
	path, inThere := at("users/%d", mara.ID), at("?firm_id=%d", o.birch)
	wantEqual(t, "memberships", len(o.root.Get(path).List("memberships")), 2)
	o.root.Get(path+inThere).WantField("user.role", "manager")
	o.root.Get("users?q="+mara.Email).WantField("total", 1)
	o.root.Get("users"+inThere+"&q="+mara.Email).WantField("total", 1).WantField("users.0.department", "Audit")
	o.root.Get(at("%s?firm_id=%d", path, o.Firm())).WantError(404, "not_found")

	setRole(o.root, mara, "admin").Want(400)
	setStatus(o.root, mara, "active").Want(400)
	o.root.Patch(path, JSON{"department": "Board"}).Want(400)
	o.root.Patch(path, JSON{"metadata": JSON{"a": 1}}).Want(400)
	o.root.Put(path+"/role", JSON{"role": "admin", "firm_id": o.birch}).Want(200)
	o.root.Patch(path+inThere, JSON{"department": "Board"}).Want(200)
	o.root.Patch(path, JSON{"fullname": "Mara Lind"}).Want(200)
	inBirch.Get("me").WantField("user.role", "admin").WantField("user.department", "Board")
	mara.Get("me").WantField("user.role", "user").WantField("user.department", "Tax").WantField("user.fullname", "Mara Lind")

	o.root.Put(path+"/status"+inThere, JSON{"status": "suspended"}).Want(200)
	inBirch.Get("me").Want(401)
	o.root.Delete(path + inThere).Want(200)
	mara.Get("me").Want(200).WantAbsent("user.shared")
}

func TestWithoutAFirmASuperAdminActsOnTheWholeAccount(t *testing.T) {
	o := start(t)
	for name, end := range map[string]func(*harness.User) *harness.Response{
		"a suspension": func(u *harness.User) *harness.Response { return setStatus(o.root, u, "suspended") },
		"a deletion":   func(u *harness.User) *harness.Response { return o.root.Delete(at("users/%d", u.ID)) },
		"a reset": func(u *harness.User) *harness.Response {
			return o.root.Put(at("reset-password/%d", u.ID), JSON{"newPassword": newPassword})
		},
	} {
		inAlder, inBirch := o.accountant()
		keys := []string{makeKey(inAlder, "users:read"), makeKey(inBirch, "users:read")}
		end(inAlder).Want(200)
		for i, session := range []*harness.User{inAlder, inBirch} {
			wantEqual(t, "a session after "+name, session.Get("me").Status, 401)
			wantEqual(t, "a key after "+name, o.introspect(keys[i]).Bool("active"), false)
			wantEqual(t, "a login after "+name, o.Client().Login(inAlder, JSON{"firm_code": []string{"alder", "birch"}[i]}).Has("user"), false)
		}
	}
}

func TestASuperAdminHoldsNoMembership(t *testing.T) {
	o := start(t)
	mara, inBirch := o.accountant()
	key := makeKey(inBirch, "users:read")
	if promoted := o.root.Put(at("users/%d/role", mara.ID), JSON{"role": "super_admin", "firm_id": o.alder}); promoted.Status != 200 {
		o.root.Delete(at("users/%d?firm_id=%d", mara.ID, o.birch)).Want(200)
		setRole(o.root, mara, "super_admin").Want(200)
	}
	mara.SignIn().WantField("user.firm_id", nil).WantAbsent("user.shared")
	mara.Get("memberships").WantField("memberships", []any{})
	o.introspect(key).WantField("active", false)
	for _, admin := range []*harness.User{o.ada, o.ben} {
		admin.Get(at("users/%d", mara.ID)).WantError(404, "not_found")
	}
}

func TestAnEntryGoesToTheFirmThatItConcerns(t *testing.T) {
	o := start(t)
	inAlder, inBirch := o.accountant()
	inAlder.Delete("sessions/" + claimsOf(t, inBirch.Token).Str("sid")).Want(200)
	o.Client().Login(inAlder, JSON{"firm_code": "alder"}).Want(200)
	o.Client().Login(inAlder, JSON{"firm_code": "birch", "password": newPassword}).Want(401)
	setStatus(o.ben, inAlder, "suspended").Want(200)
	inAlder.Post("switch-firm", JSON{"firm_id": o.birch}).WantError(403, "account_suspended")
	for _, filter := range []string{"action=session_revoke", "action=login&status=failure", "action=firm_switch&status=failure"} {
		o.ben.Get("audit-logs?"+filter).WantField("total", 1)
		o.ada.Get("audit-logs?"+filter).WantField("total", 0)
	}
}
