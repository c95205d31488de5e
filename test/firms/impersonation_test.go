package firms

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

var ticket = JSON{"reason": "Ticket 12"}

// impersonate returns a second browser of the admin's, which acts as the user.
func impersonate(admin, u *harness.User) *harness.Client {
	c := admin.Another().Switch(admin.FirmID).Client
	c.Post(at("users/%d/impersonate", u.ID), ticket).Want(200).WantField("user.id", u.ID)
	return c
}

func TestWhoMayImpersonateWhom(t *testing.T) {
	o := start(t)
	mara := o.member(o.alder, "user")
	try := func(by, u *harness.User) *harness.Response {
		return by.Fork().Post(at("users/%d/impersonate", u.ID), ticket)
	}
	try(o.root, mara).WantError(403, "not_configured")
	o.Restart(Env{"IMPERSONATION": "super_admins"})
	try(o.ada, mara).WantError(403, "forbidden")
	try(o.root, mara).Want(200)

	o.Restart(impersonationOn)
	try(o.ada, mara).Want(200)
	makeRole(o.ada, "partner", "admin").Want(201)
	for _, admin := range []*harness.User{o.ada, o.member(o.alder, "admin"), o.member(o.alder, "partner")} {
		try(o.ada, admin).WantError(403, "forbidden")
		try(o.root, admin).WantError(403, "forbidden")
	}
	try(o.root, o.User("super_admin")).WantError(403, "forbidden")
	try(o.ada, o.Register("user", JSON{"firm_id": o.alder, "status": "suspended"})).Want(403)
	path := at("users/%d/impersonate", mara.ID)
	o.Bearer(makeKey(o.ada, "users:write")).Post(path, ticket).Want(403)
	for _, body := range []JSON{{}, {"reason": " "}} {
		wantMention(t, o.ada.Post(path, body).WantError(400, "invalid_input"), "message", "reason")
	}
}

func TestAnImpersonationIsPlainToEverybody(t *testing.T) {
	o := start(t, impersonationOn)
	mara := o.member(o.alder, "manager")
	lastLogin := mara.Get("me").Get("user.lastLogin")
	c := impersonate(o.ada, mara)
	me := c.Get("me").WantField("user.impersonatedBy.id", o.ada.ID).WantField("user.impersonatedBy.username", o.ada.Username).
		WantField("user.lastLogin", lastLogin)
	wantIn(t, "until", me.Time("user.impersonatedBy.until"), time.Hour)
	token := freshToken(c)
	act := JSON{"sub": fmt.Sprint(o.ada.ID), "id": o.ada.ID, "username": o.ada.Username}
	o.introspect(token).WantField("id", mara.ID).WantField("act", act).WantField("amr", []string{"impersonation"})
	wantEqual(t, "act", fmt.Sprint(claimsOf(t, token).Get("act")), fmt.Sprint(act))
	wantEqual(t, "the header", c.Get("verify").Header.Get("X-Auth-Impersonator-Id"), fmt.Sprint(o.ada.ID))

	mara.Get("me").Want(200).WantAbsent("user.impersonatedBy")
	listed := find(t, mara.Get("sessions"), "sessions", "current", false)
	wantEqual(t, "in her own list", listed.Str("impersonatedBy.username"), o.ada.Username)
	mara.Delete("sessions/" + listed.Str("id")).Want(200)
	c.Get("me").Want(401)
}

func TestEveryEntryOfAnImpersonationNamesBothPeople(t *testing.T) {
	o := start(t, impersonationOn)
	mara := o.member(o.alder, "user")
	c := impersonate(o.ada, mara)
	first := audited(o.ada, "impersonation_start").WantField("logs.0.details.why", "Ticket 12").
		WantField("logs.0.userId", mara.ID).WantField("logs.0.actorId", o.ada.ID).Int("logs.0.id")
	c.Patch("me", JSON{"fullname": "Mara Lind"}).Want(200)
	c.Post("refresh", nil).Want(200)
	c.Get("users").Want(403)
	c.Get("api-keys").Want(403)
	c.Post("impersonation/end", nil).Want(200)

	seen := map[string]bool{}
	for _, entry := range o.ada.Get(at("audit-logs?userId=%d", mara.ID)).List("logs") {
		if entry.Int("id") > first {
			seen[entry.Str("action")] = true
			got := []int64{entry.Int("actorId"), entry.Int("details.impersonatorId"), entry.Int("details.impersonatedId")}
			wantEqual(t, entry.String(), fmt.Sprint(got), fmt.Sprint([]int64{o.ada.ID, o.ada.ID, mara.ID}))
		}
	}
	for _, action := range []string{"user_update", "token_refresh", "access_denied", "impersonation_end"} {
		wantEqual(t, "an entry for "+action, seen[action], true)
	}
}

func TestAnImpersonationMayUseOnlyAFewRoutes(t *testing.T) {
	o := start(t, impersonationOn)
	mara := o.member(o.alder, "manager")
	mara.ChoosePassword()
	c := impersonate(o.ada, mara)
	for _, path := range []string{"me", "session", "sessions", "memberships", "roles", "verify", "users", at("users/%d", mara.ID)} {
		c.Get(path).Want(200)
	}
	body := JSON{
		"password": mara.Password, "current_password": mara.Password, "new_password": newPassword, "email": "new@example.com", "code": "123456",
		"name": "key", "scopes": []string{"users:read"}, "firm_id": o.alder, "token": o.ben.Invite(mara.Email, "user"), "reason": "Again",
	}
	for method, paths := range map[string][]string{
		http.MethodGet: {"me/export", "api-keys", "passkeys", "identities", "trusted-devices", "mfa"},
		http.MethodPost: {
			"change-password", "me/email", "mfa/setup", "mfa/verify-setup", "mfa/disable", "mfa/backup-codes", "passkeys/register/options",
			"api-keys", "switch-firm", "join", "verify-email/send",
		},
		http.MethodDelete: {"me", "sessions", "sessions/" + claimsOf(t, mara.Token).Str("sid"), "trusted-devices", "api-keys/1", at("memberships/%d", o.alder)},
	} {
		for _, path := range paths {
			if answer := c.Do(method, path, body); answer.Status != 403 || answer.Str("code") != "session_confined" {
				t.Errorf("%s\nwant 403 session_confined", answer)
			}
		}
	}
	mara.Get("me").Want(200)
	mara.SignIn()
}

func TestAnImpersonationSeesNoOtherFirm(t *testing.T) {
	o := start(t, impersonationOn)
	mara, _ := o.accountant()
	c := impersonate(o.ada, mara)
	for _, path := range []string{"me", "session", "memberships", "sessions", "roles"} {
		wantNoMention(t, c.Get(path).Want(200), "irch", "shared", at(`"firm_id":%d`, o.birch))
	}
	c.Get("sessions").WantField("total", 2)
	c.Post("switch-firm", JSON{"firm_id": o.birch}).WantError(403, "session_confined")
	c.Patch("me", JSON{"fullname": "Changed"}).WantError(403, "session_confined")
	o.Client().Login(mara).WantField("user.firm_id", o.birch)

	o.root.Fork().Post(at("users/%d/impersonate?firm_id=%d", mara.ID, o.birch), ticket).WantField("user.role", "manager")
}

func TestAnImpersonationWorksWhereAFirmDemandsMore(t *testing.T) {
	o := start(t, impersonationOn)
	mara := o.member(o.alder, "user")
	setPolicy(o.root, o.alder, JSON{"mfaRequired": true, "sessionMaxAge": "20m", "signInMethods": []string{"password"}}).Want(200)
	o.ada.SignIn()
	begun := o.ada.Post(at("users/%d/impersonate", mara.ID), ticket).Want(200).WantField("user.id", mara.ID)
	wantIn(t, "until", begun.Time("user.impersonatedBy.until"), 20*time.Minute)
	o.ada.Post("refresh", nil).Want(200)
	o.ada.Post("impersonation/end", nil).WantField("returned", true)
}
