package routes

import (
	"encoding/base64"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

// enrolled returns a signed-in user who has TOTP on.
func enrolled(s *harness.Server) *harness.User {
	u := s.User("user")
	u.EnrolTOTP()
	return u
}

// secondStep passes the password on a new client and then offers the code.
func secondStep(t *testing.T, s *harness.Server, u *harness.User, code string) *harness.Response {
	t.Helper()
	c := s.Client()
	return c.Post("verify-mfa", JSON{"temp_token": wantChallenge(t, c.Login(u), "mfa_required"), "code": code})
}

func TestEnrolAndSignInWithTOTP(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	mara.Get("mfa").WantField("enabled", false).WantField("required", false).WantField("backup_codes_remaining", 0)
	mara.Post("mfa/verify-setup", JSON{"code": "123456"}).Want(400)

	abandoned := mara.Post("mfa/setup", nil).Want(200).Str("secret")
	mara.TOTPSecret = mara.Post("mfa/setup", nil).Want(200).Str("secret")
	wantEqual(t, "a new secret of 160 bits", mara.TOTPSecret != abandoned && len(mara.TOTPSecret) == 32, true)
	s.Client().Login(mara).WantField("success", true)
	mara.Post("mfa/verify-setup", JSON{"code": mara.WrongCode()}).WantError(400, "invalid_code")
	mara.Post("mfa/verify-setup", JSON{"code": mara.Code()}).Want(200).WantField("message", "MFA enabled successfully")
	mara.Get("mfa").WantField("enabled", true).WantField("totp", true).WantField("backup_codes_remaining", 10)
	mara.Get("me").WantField("user.mfaEnabled", true)

	c := s.Client()
	challenge := c.Login(mara).WantField("methods", []string{"totp", "backup_code"})
	temp := wantChallenge(t, challenge, "mfa_required")
	wantNoCookies(t, c.Post("verify-mfa", JSON{"temp_token": temp, "totp_code": mara.WrongCode()}).WantError(401, "invalid_code"))
	code := mara.Code()
	done := c.Post("verify-mfa", JSON{"tempToken": temp, "totpCode": " " + code[:3] + " " + code[3:]}).Want(200).
		WantField("message", "MFA verified successfully").WantField("user.id", mara.ID)
	wantEqual(t, "trusted unasked", done.Cookie("trustedDevice") != nil, false)
	_, claims := harness.DecodeJWT(t, done.Str("token"))
	wantEqual(t, "amr", slices.Contains(claims.Strings("amr"), "pwd") && slices.Contains(claims.Strings("amr"), "otp"), true)
	c.Get("me").Want(200)
}

func TestQRCodeScansIntoAWorkingAuthenticator(t *testing.T) {
	t.Parallel()
	zbarimg, oathtool := harness.Require(t, "zbarimg"), harness.Require(t, "oathtool")
	run := func(t *testing.T, program string, args ...string) string {
		out, err := exec.Command(program, args...).Output()
		if err != nil {
			t.Fatalf("%s: %v", program, err)
		}
		return strings.TrimSpace(string(out))
	}
	for _, issuer := range []string{"Birch Legal", "Birch: Tax & Law+"} {
		t.Run(issuer, func(t *testing.T) {
			s := start(t, Env{"MFA_ISSUER": issuer})
			mara := s.User("user", JSON{"username": "mara+tax@example.com", "email": "mara+tax@example.com"})
			setup := mara.Post("mfa/setup", nil).Want(200)
			picture, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(setup.Str("qr_code"), "data:image/png;base64,"))
			if err != nil {
				t.Fatal(err)
			}
			file := filepath.Join(t.TempDir(), "qr.png")
			if err := os.WriteFile(file, picture, 0o600); err != nil {
				t.Fatal(err)
			}
			scanned := run(t, zbarimg, "--quiet", "--raw", "--nodbus", file)
			wantEqual(t, "the scanned URL", scanned, setup.Str("otpauth_url"))

			link, err := url.Parse(scanned)
			if err != nil {
				t.Fatal(err)
			}
			shown, account, _ := strings.Cut(link.Path[1:], ":")
			wantEqual(t, "the account", account, mara.Email)
			wantEqual(t, "the issuer parameter", link.Query().Get("issuer"), shown)
			wantEqual(t, "the issuer's words", fmt.Sprint(strings.Fields(shown)), fmt.Sprint(strings.Fields(strings.ReplaceAll(issuer, ":", " "))))
			wantEqual(t, "a + that apps would show for a space", strings.Contains(link.RawQuery, "+"), false)

			code := func(ahead time.Duration) string {
				return run(t, oathtool, "--totp", "--base32", fmt.Sprint("--now=@", time.Now().Add(ahead).Unix()), link.Query().Get("secret"))
			}
			mara.Post("mfa/verify-setup", JSON{"code": code(0)}).Want(200)
			secondStep(t, s, mara, code(30*time.Second)).Want(200)
		})
	}
}

func TestEachStepIsAcceptedOnce(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	mara.TOTPSecret = mara.Post("mfa/setup", nil).Want(200).Str("secret")
	first, second := mara.Code(), mara.Code()
	mara.Post("mfa/verify-setup", JSON{"code": first}).Want(200)
	secondStep(t, s, mara, first).WantError(401, "invalid_code")
	secondStep(t, s, mara, second).Want(200)
	s.Restart()
	secondStep(t, s, mara, second).WantError(401, "invalid_code")
	secondStep(t, s, mara, first).WantError(401, "invalid_code")

	// A new enrolment starts afresh, in the very same step.
	mara.Post("mfa/disable", JSON{"password": mara.Password}).Want(200)
	mara.EnrolTOTP()
}

func TestCodesOneStepEitherWayAreAccepted(t *testing.T) {
	s := start(t)
	for steps, want := range map[int64]int{-2: 400, -1: 200, 1: 200, 2: 400} {
		for tries := 1; ; tries++ {
			mara := s.User("user")
			secret := mara.Post("mfa/setup", nil).Want(200).Str("secret")
			now := time.Now().Unix() / 30
			answer := mara.Post("mfa/verify-setup", JSON{"code": harness.TOTP(t, secret, time.Unix((now+steps)*30, 0))})
			// Another answer is excused only when the step changed while the request was on its way.
			if answer.Status == want || time.Now().Unix()/30 == now || tries == 3 {
				answer.Want(want)
				break
			}
		}
	}
}

func TestCodeInTheLoginItself(t *testing.T) {
	s := start(t)
	mara := enrolled(s)
	plain := guess(s.Client(), mara.Username)
	wrong := s.Client().Login(mara, JSON{"totp_code": mara.WrongCode()}).Want(401)
	wantEqual(t, "a wrong code", string(wrong.Body), string(plain.Body))
	code := mara.Code()
	s.Client().Login(mara, JSON{"totp_code": code, "password": wrongPassword}).WantError(401, "invalid_credentials")
	s.Client().Login(mara, JSON{"totp_code": code}).Want(200).WantField("user.id", mara.ID)
	wantChallenge(t, s.Client().Login(mara, JSON{"totp_code": ""}), "mfa_required")
	s.Client().Login(s.SuperAdmin(), JSON{"totp_code": "123456"}).WantField("success", true)
}

func TestFiveWrongCodesLimitTheUserWhereverCodesAreChecked(t *testing.T) {
	s := start(t)
	mara, noor := enrolled(s), enrolled(s)
	for range 4 {
		secondStep(t, s, mara, mara.WrongCode()).WantError(401, "invalid_code")
	}
	s.Client().Login(mara, JSON{"totp_code": "AAAAA-AAAAA"}).Want(401)
	code := mara.Code()
	wantLimited(t, secondStep(t, s, mara, code))
	wantLimited(t, secondStep(t, s, mara, mara.BackupCodes[0]))
	wantLimited(t, s.Client().Login(mara, JSON{"totp_code": code}))
	secondStep(t, s, noor, noor.Code()).Want(200)
	wantEqual(t, "the limit is audited under the user", audited(s, "userId=%d&action=rate_limited", mara.ID) > 0, true)

	s.Pass(16 * time.Minute)
	secondStep(t, s, mara, mara.BackupCodes[0]).Want(200)

	omar := s.User("user")
	omar.TOTPSecret = omar.Post("mfa/setup", nil).Want(200).Str("secret")
	count := statuses(harness.AtOnce(12, func(int) *harness.Response { return omar.Post("mfa/verify-setup", JSON{"code": omar.WrongCode()}) }))
	wantEqual(t, "parallel guesses at enrolment", fmt.Sprint(count), "map[400:5 429:7]")
}

func TestSetupWhileOnLeavesTheLiveFactorAlone(t *testing.T) {
	s := start(t)
	mara := enrolled(s)
	mara.Post("mfa/setup", JSON{"password": mara.Password}).WantError(409, "mfa_already_enabled")
	code := mara.Code()
	mara.Post("mfa/verify-setup", JSON{"code": code}).WantError(409, "mfa_already_enabled")
	secondStep(t, s, mara, code).Want(200)
	secondStep(t, s, mara, mara.BackupCodes[0]).Want(200)
}

func TestDisableNeedsThePassword(t *testing.T) {
	s := start(t)
	mara := enrolled(s)
	password := JSON{"password": mara.Password}
	wantNamed(t, mara.Post("mfa/disable", nil), "password")
	wantNamed(t, mara.Post("mfa/backup-codes", nil), "password")
	mara.Post("mfa/disable", password).Want(200).WantField("message", "MFA disabled successfully")
	mara.Get("mfa").WantField("enabled", false).WantField("backup_codes_remaining", 0)
	mara.Get("me").WantField("user.mfaEnabled", false)
	s.Client().Login(mara).WantField("success", true)
	mara.Post("mfa/disable", password).WantError(409, "mfa_not_enabled")
	mara.Post("mfa/backup-codes", password).WantError(409, "mfa_not_enabled")
}

func TestAddingACredentialNeedsARecentProof(t *testing.T) {
	s := start(t)
	ada := s.User("admin")
	s.Pass(11 * time.Minute)
	ada.Post("refresh", nil).Want(200)
	for path, status := range map[string]int{"mfa/setup": 200, "api-keys": 201} {
		body := JSON{"name": "script", "scopes": []string{"users:read"}}
		ada.Post(path, body).WantError(403, "reauthentication_required")
		body["password"] = wrongPassword
		ada.Post(path, body).WantError(400, "wrong_password")
		body["password"] = ada.Password
		ada.Post(path, body).Want(status)
	}
	s.Restart(Env{"REAUTH_WINDOW": "off"})
	ada.Post("mfa/setup", nil).Want(200)
}

func TestReplacedEncryptionKey(t *testing.T) {
	const old, next = "the-old-key-0123456789abcdefghijklmnop", "the-new-key-0123456789abcdefghijklmnop"
	s := start(t, Env{"MFA_ENCRYPTION_KEY": old})
	mara := enrolled(s)
	s.Stop()
	err := s.TryStart(Env{"MFA_ENCRYPTION_KEY": next})
	if err == nil || !strings.Contains(err.Error(), "MFA_ENCRYPTION_KEY_PREVIOUS") {
		t.Fatalf("without the old key: %v", err)
	}
	s.Start(Env{"MFA_ENCRYPTION_KEY_PREVIOUS": old})
	secondStep(t, s, mara, mara.Code()).Want(200)
}
