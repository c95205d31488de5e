package firms

import (
	"slices"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestJoiningAddsAMembershipAndLeavesTheSessionInItsFirm(t *testing.T) {
	o := start(t)
	mara := o.member(o.alder, "user")
	mara.ChoosePassword()
	link := JSON{"token": o.ben.Invite(strings.ToUpper(mara.Email), "manager", JSON{"department": "Audit"})}
	mara.Post("join/preview", link).WantField("passwordChangeRequired", false).WantField("willRemove", JSON{"passkeys": []any{}, "identities": []any{}})
	mara.Post("join", link).Want(200).WantField("membership.firm_id", o.birch).WantField("membership.role", "manager").
		WantField("membership.department", "Audit").WantField("removed", JSON{"passkeys": 0, "identities": 0})
	mara.Get("me").WantField("user.firm_id", o.alder).WantField("user.emailVerified", false)
	mara.Post("join", link).WantError(400, "invalid_link")
	o.ben.Get(at("users/%d", mara.ID)).WantField("user.role", "manager").WantField("user.status", "active")
	o.ben.Get("members/invitations").WantField("invitations", []any{})
	audited(o.ben, "member_join").WantField("logs.0.userId", mara.ID).WantField("logs.0.details.role", "manager")
}

func TestJoiningWithAPasswordMakesTheAccount(t *testing.T) {
	o := start(t)
	token, noor := o.ben.Invite("noor@example.com", "manager", JSON{"department": "Audit"}), o.Client()
	noor.Post("join", JSON{"token": token}).WantError(401, "sign_in_required")
	noor.Post("join", JSON{"token": token, "password": "short"}).WantError(400, "weak_password")
	joined := noor.Post("join", JSON{
		"token": token, "password": newPassword, "fullname": "Noor Aziz", "remember": false, "role": "admin", "email": "other@example.com",
	}).Want(200).WantField("user.email", "noor@example.com").WantField("user.emailVerified", false).WantField("user.fullname", "Noor Aziz").
		WantField("user.firm_id", o.birch).WantField("user.role", "manager").WantField("user.department", "Audit").WantAbsent("user.shared")
	wantEqual(t, "the cookie's Max-Age", joined.Cookie("refreshToken").MaxAge, 0)
	audited(o.ben, "member_join").WantField("logs.0.userId", joined.Int("user.id"))

	// She chose this password herself.
	noor.Post("join", JSON{"token": o.ada.Invite("noor@example.com", "user")}).Want(200)
}

func TestOfTwoWhoJoinAtOnceOneGetsTheAccount(t *testing.T) {
	o := start(t)
	body := JSON{"token": o.ben.Invite("noor@example.com", "user"), "password": newPassword}
	statuses := harness.AtOnce(4, func(int) int { return o.Client().Post("join", body).Status })
	slices.Sort(statuses)
	wantEqual(t, "exactly one success", statuses[0] == 200 && statuses[1] >= 400, true)
	o.ben.Get("users").WantField("total", 2)
}

func TestALinkOpensNobodysAccount(t *testing.T) {
	o := start(t)
	mara := o.member(o.alder, "user")
	token := o.ben.Invite(mara.Email, "user")
	for _, password := range []string{newPassword, mara.Password} {
		o.Client().Post("join", JSON{"token": token, "password": password}).WantError(401, "sign_in_required")
	}
	o.ada.ChoosePassword()
	o.ada.Post("join", JSON{"token": token}).WantError(403, "wrong_account")
	preview(o.ada.Client, token).Want(200).WantAbsent("passwordChangeRequired", "willRemove")
	o.Client().Login(o.ada, JSON{"invitation": token}).WantError(403, "wrong_account")
	o.root.Post("join", JSON{"token": o.ben.Invite(o.root.Email, "user")}).WantError(403, "forbidden")
	o.ben.Get("users").WantField("total", 1)
	mara.SignIn()
}

func TestAMemberCannotJoinAgainForAnotherRole(t *testing.T) {
	o := start(t)
	token := o.ben.Invite("noor@example.com", "admin")
	noor := o.member(o.birch, "user", JSON{"email": "noor@example.com"})
	noor.ChoosePassword()
	noor.Post("join", JSON{"token": token}).WantError(409, "already_member")
	noor.Get("me").WantField("user.role", "user")
}

func TestAPasswordThatSomebodyElseChoseMustChangeFirst(t *testing.T) {
	o := start(t)
	for name, choose := range map[string]func(*harness.User){
		"at registration": func(*harness.User) {},
		"by a reset": func(u *harness.User) {
			u.ChoosePassword()
			o.ada.Put(at("reset-password/%d", u.ID), JSON{"newPassword": u.Password}).Want(200)
		},
		"through an admin's link": func(u *harness.User) {
			o.Client().Post("setup", resetLink(o.ada.Client, u.ID)).Want(200)
			u.Password = newPassword
		},
		"by a command": func(u *harness.User) {
			u.ChoosePassword()
			o.Run("reset-password", u.Username, "--password", u.Password).Want(0)
		},
	} {
		t.Log(name)
		mara := o.member(o.alder, "user")
		choose(mara)
		mara.SignIn()
		link := JSON{"token": o.ben.Invite(mara.Email, "user")}
		mara.Post("join/preview", link).WantField("passwordChangeRequired", true)
		mara.Post("join", link).WantError(403, "password_change_required")
		mara.Post("change-password", JSON{"current_password": mara.Password, "new_password": mara.Password})
		mara.Post("join", link).WantError(403, "password_change_required")
		mara.ChoosePassword()
		mara.Post("join", link).Want(200)
	}
}

func TestJoiningEndsWhatTheFirstFirmCouldHavePlanted(t *testing.T) {
	o := start(t, impersonationOn)
	mara := o.member(o.alder, "user")
	mara.ChoosePassword()
	mara.EnrolTOTP()
	trusted := o.Client()
	trusted.Login(mara, JSON{"totp_code": mara.BackupCodes[0], "trust_device": true}).WantField("success", true)
	unfinished := o.Client().Login(mara).WantField("mfa_required", true).Str("temp_token")
	reset := resetLink(o.ada.Client, mara.ID)
	impersonating := impersonate(o.ada, mara)

	mara.Post("join", JSON{"token": o.ben.Invite(mara.Email, "user")}).Want(200)
	o.Client().Post("setup", reset).WantError(400, "invalid_link")
	o.Client().Post("verify-mfa", JSON{"temp_token": unfinished, "code": mara.BackupCodes[1]}).WantError(401, "invalid_temp_token")
	impersonating.Get("me").Want(401)
	trusted.Get("me").Want(401)
	trusted.Login(mara).WantField("mfa_required", true)
	mara.Get("sessions").WantField("total", 1)
}

func TestAThirdFirmIsGuardedLikeTheSecond(t *testing.T) {
	o := start(t)
	mara, inBirch := o.accountant()
	mara.Join(o.Firm(), "user")
	inBirch.Get("me").Want(401)
	mara.Get("sessions").WantField("total", 1)
}

func TestSomebodyBarredInTheirOnlyFirmJoinsByLoggingIn(t *testing.T) {
	o := start(t)
	mara, c := o.member(o.alder, "user"), o.Client()
	mara.EnrolTOTP()
	setStatus(o.ada, mara, "suspended").Want(200)
	invitation := JSON{"invitation": o.ben.Invite(mara.Email, "manager")}
	c.Login(mara).WantError(403, "account_suspended")
	c.Login(mara, invitation, JSON{"password": newPassword}).WantError(401, "invalid_credentials")
	c.Login(mara, JSON{"invitation": "made-up"}).WantError(400, "invalid_link")

	step := c.Login(mara, invitation).WantField("mfa_required", true)
	step = c.Post("verify-mfa", JSON{"temp_token": step.Str("temp_token"), "code": mara.BackupCodes[0]}).WantField("password_change_required", true)
	o.ben.Get("users").WantField("total", 1)
	c.Post("change-password", JSON{"temp_token": step.Str("temp_token"), "new_password": newPassword}).
		WantField("user.firm_id", o.birch).WantField("user.role", "manager").WantField("user.emailVerified", false)
	c.Post("switch-firm", JSON{"firm_id": o.alder}).WantError(403, "account_suspended")
}

func TestAnInvitationWithdrawnDuringALoginJoinsNobody(t *testing.T) {
	o := start(t)
	mara := o.member(o.alder, "user")
	step := o.Client().Login(mara, JSON{"invitation": o.ben.Invite(mara.Email, "admin")}).WantField("password_change_required", true)
	o.ben.Delete(at("members/invitations/%d", o.ben.Get("members/invitations").Int("invitations.0.id"))).Want(200)
	o.Client().Post("change-password", JSON{"temp_token": step.Str("temp_token"), "new_password": newPassword})
	o.ben.Get("users").WantField("total", 1)
}

func TestAResetThatRacesAJoinDoesNotOpenTheSecondFirm(t *testing.T) {
	o := start(t)
	for range 5 {
		mara := o.member(o.alder, "user")
		mara.ChoosePassword()
		link := JSON{"token": o.ben.Invite(mara.Email, "admin")}
		statuses := harness.AtOnce(2, func(i int) int {
			if i == 0 {
				return o.ada.Put(at("reset-password/%d", mara.ID), JSON{"newPassword": newPassword}).Status
			}
			return mara.Post("join", link).Status
		})
		wantEqual(t, at("exactly one success in %v", statuses), (statuses[0] == 200) != (statuses[1] == 200), true)
	}
}
