package firms

import (
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func changePassword(u *harness.User, password string) *harness.Response {
	answer := u.Post("change-password", JSON{"current_password": u.Password, "new_password": password})
	if answer.Status == 200 {
		u.Password = password
	}
	return answer
}

func TestTheLastPasswordsAreRefused(t *testing.T) {
	o := start(t, Env{"PASSWORD_HISTORY": "3"})
	mara, first := o.member(o.alder, "user"), harness.Password
	changePassword(mara, newPassword+"2").Want(200)
	changePassword(mara, newPassword+"3").Want(200)
	changePassword(mara, first).WantError(400, "password_reused")
	changePassword(mara, newPassword+"2").WantError(400, "password_reused")
	changePassword(mara, newPassword+"3").Want(400)
	changePassword(mara, newPassword+"4").Want(200)
	changePassword(mara, first).Want(200)
	changePassword(o.ada, newPassword+"4").Want(200)
}

func TestNoWayOfChoosingAPasswordGetsRoundTheHistory(t *testing.T) {
	o := start(t, Env{"PASSWORD_HISTORY": "5"})
	mara := o.member(o.alder, "user")
	o.ada.Put(at("reset-password/%d", mara.ID), JSON{"newPassword": "given-by-the-admin-9", "mustChange": true}).Want(200)
	step := o.Client().Login(mara, JSON{"password": "given-by-the-admin-9"}).WantField("password_change_required", true)
	o.Client().Post("change-password", JSON{"temp_token": step.Str("temp_token"), "new_password": mara.Password}).WantError(400, "password_reused")

	link := resetLink(o.ada.Client, mara.ID)
	o.Client().Post("setup", JSON{"token": link["token"], "password": mara.Password}).WantError(400, "password_reused")
	o.Client().Post("setup", link).Want(200)
}

func TestWithoutAHistoryAnOldPasswordMayReturn(t *testing.T) {
	o := start(t)
	changePassword(o.ada, newPassword).Want(200)
	changePassword(o.ada, harness.Password).Want(200)
}
