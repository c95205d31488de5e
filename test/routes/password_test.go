package routes

import (
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/keyturn/keyturn/test/harness"
)

func storedHash(t *testing.T, s *harness.Server, u *harness.User) (hash string) {
	t.Helper()
	if err := s.DB().QueryRow("SELECT password_hash FROM users WHERE id = $1", u.ID).Scan(&hash); err != nil {
		t.Fatal(err)
	}
	return hash
}

func TestPasswordChangeKeepsThisSessionAndEndsTheOthers(t *testing.T) {
	s := start(t)
	for _, c := range []struct{ method, current, next string }{
		{"POST", "current_password", "new_password"}, {"PUT", "oldPassword", "newPassword"}, {"POST", "currentPassword", "newPassword"},
	} {
		mara := s.User("user")
		phone := mara.Another()
		mara.Do(c.method, "change-password", JSON{c.current: mara.Password, c.next: newPassword, "confirmPassword": newPassword}).
			Want(200).WantField("message", "Password changed successfully")
		wantSignedOut(t, s, phone)
		s.Bearer(mara.Token).Get("me").Want(200)
		mara.Post("refresh", nil).Want(200)
		s.Client().Login(mara).Want(401)
		s.Client().Login(mara, JSON{"password": newPassword}).Want(200)
		wantEqual(t, "audited", audited(s, "userId=%d&action=password_change&status=success", mara.ID), 1)
	}
}

func TestRefusedPasswordChangeChangesNothing(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	phone := mara.Another()
	change := func(body JSON) *harness.Response { return mara.Post("change-password", body) }
	change(JSON{"current_password": wrongPassword, "new_password": newPassword}).WantError(400, "wrong_password")
	change(JSON{"current_password": mara.Password, "new_password": "short"}).WantError(400, "weak_password")
	wantNamed(t, change(JSON{"current_password": mara.Password, "new_password": newPassword, "confirmPassword": "other"}), "confirmPassword")
	wantNamed(t, change(JSON{"new_password": newPassword}), "current_password")
	wantNamed(t, change(JSON{"current_password": mara.Password}), "new_password")
	phone.Get("me").Want(200)
	s.Client().Login(mara).Want(200)
}

func TestAdminResetEndsSessionsAndKeys(t *testing.T) {
	s := start(t)
	target, ada := s.User("admin"), s.User("admin")
	key := s.Bearer(target.Post("api-keys", JSON{"name": "script", "scopes": []string{"users:read"}}).Want(201).Str("key"))
	key.Get("users").Want(200)
	path := at("reset-password/{id}", target.ID)
	ada.Put(path, JSON{"newPassword": "password"}).WantError(400, "weak_password")
	target.Get("me").Want(200)

	ada.Put(path, JSON{"newPassword": newPassword}).Want(200).WantField("message", "Password reset successfully")
	wantSignedOut(t, s, target)
	key.Get("users").Want(401)
	s.Client().Login(target).Want(401)
	s.Client().Login(target, JSON{"password": newPassword}).Want(200).WantField("success", true)
}

func TestPasswordRules(t *testing.T) {
	s := start(t)
	register := func(name, password string) *harness.Response {
		return s.SuperAdmin().Post("register", JSON{"username": name, "password": password})
	}
	for _, weak := range []string{"k7#vQ2x", "ключ7#v", "password", "12345678", "Password1", "qwertyuiop"} {
		register("weak", weak).WantError(400, "weak_password")
	}
	register("eight", "k7#vQ2xw").Want(201)
	register("plain", "only lower case words here").Want(201)

	s.Restart(Env{"PASSWORD_BLOCKLIST": "false", "PASSWORD_MIN_LENGTH": "10"})
	wantNamed(t, register("short", "k7#vQ2xw9"), "10")
	register("common", "qwertyuiop").Want(201)
	s.Client().Post("login", JSON{"username": "eight", "password": "k7#vQ2xw"}).Want(200)
}

func TestPasswordsAreNormalisedButNeverTrimmed(t *testing.T) {
	s := start(t, noLimits)
	mara := s.Register("user", JSON{"password": " cafe\u0301 on the corner "})
	for password, status := range map[string]int{
		" cafe\u0301 on the corner ": 200, " caf\u00e9 on the corner ": 200,
		"caf\u00e9 on the corner": 401, " CAF\u00c9 on the corner ": 401, " caf\u00e9 on the corner \x00": 401,
	} {
		s.Client().Login(mara, JSON{"password": password}).Want(status)
	}
}

func TestLongPasswordWorksWholeUnderArgon2id(t *testing.T) {
	s := start(t, Env{"PASSWORD_HASH": ""})
	for _, size := range []int{80, 1024} {
		long := strings.Repeat(harness.Password, 50)[:size]
		mara := s.User("user", JSON{"password": long})
		s.Client().Login(mara, JSON{"password": long[:size-1] + "!"}).Want(401)
		wantEqual(t, "scheme", strings.HasPrefix(storedHash(t, s, mara), "$argon2id$v=19$m=19456,t=2,p=1$"), true)
	}
	tooLong := JSON{"username": "long", "password": strings.Repeat(harness.Password, 50)[:1025]}
	wantNamed(t, s.SuperAdmin().Post("register", tooLong), "password")
	s.Client().Post("login", tooLong).Want(400)
}

func TestBcryptRefusesWhatItWouldCutShort(t *testing.T) {
	s := start(t)
	long := strings.Repeat(harness.Password, 4)
	for _, password := range []string{long[:80], long[:70] + "éé"} {
		wantNamed(t, s.SuperAdmin().Post("register", JSON{"username": "long", "password": password}), "72 bytes")
	}
	mara := s.User("user", JSON{"password": long[:72]})
	s.Client().Login(mara, JSON{"password": long[:73]}).Want(401)
}

func TestForeignBcryptHashOfALongPasswordVerifies(t *testing.T) {
	s := start(t)
	long := strings.Repeat(harness.Password, 4)[:80]
	// Other systems hash the first 72 bytes and say nothing.
	hash, err := bcrypt.GenerateFromPassword([]byte(long[:72]), 5)
	if err != nil {
		t.Fatal(err)
	}
	mara := s.Register("user")
	s.Exec("UPDATE users SET password_hash = $1 WHERE id = $2", "$2y$"+string(hash[4:]), mara.ID)
	for range 2 {
		s.Client().Login(mara, JSON{"password": long}).Want(200)
	}
}

func TestHashIsUpgradedAtLogin(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	for _, c := range []struct {
		settings Env
		want     string
	}{{Env{"BCRYPT_COST": "5"}, "$05$"}, {Env{"PASSWORD_HASH": "argon2id"}, "$argon2id$"}} {
		s.Restart(c.settings)
		mara.Another()
		wantEqual(t, "the hash holds "+c.want, strings.Contains(storedHash(t, s, mara), c.want), true)
		mara.Another()
		mara.Get("me").Want(200)
	}
}

func TestPasswordExpiry(t *testing.T) {
	s := start(t, Env{"PASSWORD_MAX_AGE_DAYS": "90"})
	mara := s.Register("user")
	s.Pass(79 * day)
	mara.SignIn().WantAbsent("passwordExpiresInDays")
	s.Pass(6*day + time.Hour)
	mara.SignIn().WantField("passwordExpiresInDays", 5)

	s.Pass(5 * day)
	c := s.Client()
	temp := wantChallenge(t, c.Login(mara), "password_change_required")
	change := func(password string) *harness.Response {
		return c.Post("change-password", JSON{"temp_token": temp, "new_password": password})
	}
	change("short").WantError(400, "weak_password")
	change(mara.Password).Want(400)
	change(newPassword).Want(200).WantField("user.id", mara.ID).WantAbsent("passwordExpiresInDays")
	c.Get("me").Want(200)
	wantSignedOut(t, s, mara)
	s.Client().Login(mara, JSON{"password": newPassword}).WantField("success", true)
}

func TestForcedChangeComesAfterTheSecondFactor(t *testing.T) {
	s := start(t)
	mara, c := s.User("user"), s.Client()
	mara.EnrolTOTP()
	mara.Password = "given-by-the-Admin-55"
	s.SuperAdmin().Put(at("reset-password/{id}", mara.ID), JSON{"newPassword": mara.Password, "mustChange": true}).Want(200)

	temp := wantChallenge(t, c.Login(mara), "mfa_required")
	temp = wantChallenge(t, c.Post("verify-mfa", JSON{"temp_token": temp, "code": mara.Code()}), "password_change_required")
	done := c.Put("change-password", JSON{"tempToken": temp, "newPassword": newPassword}).Want(200).WantField("success", true)
	c.Get("me").Want(200)
	_, claims := harness.DecodeJWT(t, done.Cookie("accessToken").Value)
	wantEqual(t, "amr keeps the second factor", slices.Contains(claims.Strings("amr"), "otp"), true)
	s.Client().Login(mara, JSON{"password": newPassword, "totp_code": mara.BackupCodes[0]}).WantField("success", true)
}
