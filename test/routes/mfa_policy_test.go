package routes

import (
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestRequiredMFAForcesEnrolment(t *testing.T) {
	s := start(t, Env{"MFA_REQUIRED": "all"})
	mara := s.Register("user")
	temp := wantChallenge(t, mara.Login(mara, JSON{"totp_code": "123456"}), "mfa_setup_required")
	mara.TOTPSecret = mara.Post("mfa/setup", JSON{"temp_token": temp}).Want(200).Str("secret")
	mara.Get("me").Want(401)
	if wrong := mara.Post("mfa/verify-setup", JSON{"temp_token": temp, "code": mara.WrongCode()}); wrong.Str("code") != "invalid_code" {
		t.Errorf("%s\nwant invalid_code", wrong)
	}
	done := mara.Post("mfa/verify-setup", JSON{"temp_token": temp, "code": mara.Code()}).Want(200).WantField("user.mfaEnabled", true)
	s.Bearer(done.Str("token")).Get("mfa").WantField("required", true).WantField("backup_codes_remaining", 10)
	mara.Post("refresh", nil).Want(200)
	mara.Post("mfa/disable", JSON{"password": mara.Password}).WantError(403, "mfa_required_by_policy")

	s.SuperAdmin().Post(at("users/{id}/reset-mfa", mara.ID), nil).Want(200)
	wantChallenge(t, s.Client().Login(mara), "mfa_setup_required")
}

func TestTurningThePolicyOnStopsSessionsAtTheirNextRefresh(t *testing.T) {
	s := start(t, Env{"ROLES": "Partner:admin"})
	covered := []*harness.User{s.User("admin"), s.User("Partner"), s.User("super_admin")}
	manager, ready := s.User("manager"), s.User("admin")
	ready.EnrolTOTP()
	s.Restart(Env{"MFA_REQUIRED": "admins"})
	for _, u := range covered {
		refresh(s, u.RefreshToken).WantError(401, "mfa_setup_required")
		u.Jar.Delete("accessToken")
		u.Get("me").Want(401)
		wantChallenge(t, u.Login(u), "mfa_setup_required")
	}
	ready.Post("refresh", nil).Want(200)
	manager.Post("refresh", nil).Want(200)
	manager.Get("mfa").WantField("required", false)

	// A promotion must not give an admin's power to a session that showed only a password.
	ready.Put(at("users/{id}/role", manager.ID), JSON{"role": "admin"}).Want(200)
	manager.Get("me").Want(401)
}

func TestForcedEnrolmentEndsTheSessionsThatHadNoFactor(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	forgotten := mara.Another()
	s.Restart(Env{"MFA_REQUIRED": "all"})
	mara.Jar.Delete("accessToken")
	mara.Jar.Delete("refreshToken")
	mara.EnrolTOTP(JSON{"temp_token": wantChallenge(t, mara.Login(mara), "mfa_setup_required")})
	refresh(s, forgotten.RefreshToken).WantError(401, "session_ended")
	mara.Post("refresh", nil).Want(200)
}

func TestEnrolmentThenForcedChangeLosesNoBackupCode(t *testing.T) {
	s := start(t, Env{"MFA_REQUIRED": "all"})
	mara := s.Register("user")
	s.SuperAdmin().Put(at("reset-password/{id}", mara.ID), JSON{"newPassword": mara.Password, "mustChange": true}).Want(200)
	temp := wantChallenge(t, mara.Login(mara), "mfa_setup_required")
	temp = wantChallenge(t, mara.EnrolTOTP(JSON{"temp_token": temp}), "password_change_required")
	mara.Post("change-password", JSON{"temp_token": temp, "new_password": newPassword}).WantField("success", true)
	mara.Password = newPassword
	secondStep(t, s, mara, mara.BackupCodes[0]).Want(200)
}

func TestOldEnrolmentTokenCannotReplaceALaterFactor(t *testing.T) {
	s := start(t, Env{"MFA_REQUIRED": "all"})
	mara, intruder := s.Register("user"), s.Client()
	step := JSON{"temp_token": wantChallenge(t, intruder.Login(mara), "mfa_setup_required")}
	secret := intruder.Post("mfa/setup", step).Want(200).Str("secret")
	mara.SignIn()
	step["code"] = harness.TOTP(t, secret, time.Now())
	for _, path := range []string{"mfa/verify-setup", "mfa/setup"} {
		if answer := intruder.Post(path, step); answer.Status < 400 {
			t.Errorf("%s\nwant a refusal", answer)
		}
	}
	secondStep(t, s, mara, mara.Code()).Want(200)
}
