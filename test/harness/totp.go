package harness

import (
	"testing"
	"time"

	"github.com/pquerna/otp/totp"
)

const stepSeconds = 30

// EnrolTOTP turns TOTP on, keeps the secret and backup codes, and returns the answer of mfa/verify-setup.
// The fields, such as a temp_token, go into both requests.
func (u *User) EnrolTOTP(fields ...JSON) *Response {
	u.t.Helper()
	u.TOTPSecret = u.Post("mfa/setup", merge(JSON{"password": u.Password}, fields)).Want(200).Str("secret")
	u.lastStep = 0
	answer := u.Post("mfa/verify-setup", merge(JSON{"code": u.Code()}, fields)).Want(200)
	u.BackupCodes = answer.Strings("backup_codes")
	return answer
}

// Code returns a TOTP code later than any it has returned. The server takes each step once and
// looks one step ahead, so two codes are at hand and a third waits for the clock.
func (u *User) Code() string {
	u.t.Helper()
	u.lastStep = max(u.lastStep+1, time.Now().Unix()/stepSeconds)
	time.Sleep(time.Until(time.Unix((u.lastStep-1)*stepSeconds, 0)))
	return TOTP(u.t, u.TOTPSecret, time.Unix(u.lastStep*stepSeconds, 0))
}

// WrongCode returns six digits that are no code of the user's at this time.
func (u *User) WrongCode() string {
	u.t.Helper()
	near := map[string]bool{}
	for steps := -2; steps <= 4; steps++ {
		near[TOTP(u.t, u.TOTPSecret, time.Now().Add(time.Duration(steps)*stepSeconds*time.Second))] = true
	}
	code := []byte("000000")
	for near[string(code)] {
		code[5]++
	}
	return string(code)
}

// TOTP returns the code that an authenticator app shows at that time.
func TOTP(t testing.TB, secret string, at time.Time) string {
	t.Helper()
	code, err := totp.GenerateCode(secret, at)
	if err != nil {
		t.Fatal(err)
	}
	return code
}
