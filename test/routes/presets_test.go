package routes

import (
	"bytes"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

// startPreset runs a server whose .env is the preset, with none of the harness's quick hashing.
func startPreset(t *testing.T, name string) *harness.Server {
	t.Parallel()
	s := harness.New(t, Env{"PASSWORD_HASH": "", "BCRYPT_COST": ""})
	preset, err := os.ReadFile(harness.Path("configs", name))
	if err == nil {
		err = os.WriteFile(filepath.Join(s.Dir, ".env"), preset, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	s.Start()
	return s
}

func TestFirmsPreset(t *testing.T) {
	s := startPreset(t, "firms.env")
	root, page := s.SuperAdmin(), s.Browser()
	wantEqual(t, "bcrypt 12", storedHash(t, s, root)[3:7], "$12$")
	signUp(page, "ada@example.com", JSON{"username": "ada", "fullname": "Ada Berg", "firm": JSON{"name": "Birch Legal", "code": "BIRCH"}}).Want(202)
	waiting := root.Get("users?status=pending")
	id, firm := waiting.Int("users.0.id"), waiting.Int("users.0.firm_id")
	root.Put(at("firms/{id}/status", firm), JSON{"status": "approved"}).Want(200)
	root.Put(at("users/{id}/status", id), JSON{"status": "approved"}).Want(200)

	login := page.Post("login", JSON{"username": "ada", "password": harness.Password}).Want(200).
		WantField("user.firm_name", "Birch Legal").WantField("user.firm_code", "BIRCH").WantAbsent("token", "refreshToken")
	wantEqual(t, "SameSite", login.Cookie("accessToken").SameSite, http.SameSiteStrictMode)
	page.Get("me").WantField("tokenRefreshed", false)
	page.Post("refresh", nil).Want(200)
	page.Jar.Delete("accessToken")
	page.Get("me").WantField("tokenRefreshed", true).WantField("user.fullname", "Ada Berg")
	page.Get("users").WantField("total", 1)

	stale := page.Fork()
	wantCleared(t, page.Post("logout", nil).Want(200))
	stale.Get("me").Want(401)
	root.Put(at("firms/{id}/status", firm), JSON{"status": "suspended"}).Want(200)
	page.Post("login", JSON{"email": "ada@example.com", "password": harness.Password}).WantError(403, "firm_suspended")
}

func TestHRPortalPreset(t *testing.T) {
	s := startPreset(t, "hr-portal.env")
	mara, script := s.Register("manager"), s.Client()
	credentials := JSON{"email": mara.Email, "password": mara.Password}
	login := script.Post("login", credentials).Want(200).WantField("user.role", "manager")
	wantEqual(t, "SameSite", login.Cookie("session_id").SameSite, http.SameSiteLaxMode)
	wantIn(t, "session_id", cookieEnd(t, login, "session_id"), 8*time.Hour)
	wantIn(t, "accessToken", cookieEnd(t, login, "accessToken"), 8*time.Hour)
	script.Fork().From("127.0.0.2").Get("session").WantField("valid", false)
	script.Fork().Header("User-Agent", "Other/2.0").Get("session").WantField("valid", false)

	// The script saved its cookies at login and never does again, so nothing may rotate.
	s.Pass(7 * time.Hour)
	wantNoCookies(t, script.Get("session").WantField("valid", true).WantField("user.email", mara.Email))
	mara.TOTPSecret = script.Post("mfa/setup", nil).Want(200).Str("secret")
	codes := script.Post("mfa/verify-setup", JSON{"code": mara.Code()}).Want(200).Strings("backup_codes")
	script.Post("logout", nil).Want(200)

	temp := wantChallenge(t, script.Post("login", credentials), "mfa_required")
	script.Post("verify-mfa", JSON{"temp_token": temp, "totp_code": mara.Code(), "trust_device": true}).Want(200)
	script.Post("logout", nil).Want(200)
	script.Post("login", credentials).WantField("success", true)
	secondStep(t, s, mara, codes[0]).Want(200)
	script.Post("change-password", JSON{"current_password": mara.Password, "new_password": newPassword}).Want(200)
	script.Post("mfa/disable", JSON{"password": newPassword}).Want(200)

	for range 5 {
		guess(s.Client(), mara.Email).Want(401)
	}
	seconds, _ := strconv.Atoi(guess(s.Client(), mara.Email).Want(429).Header.Get("Retry-After"))
	wantIn(t, "Retry-After", time.Now().Add(time.Duration(seconds)*time.Second), 15*time.Minute)
	s.Pass(8 * time.Hour)
	script.Get("session").WantField("valid", false)
}

func TestBearerAPIPreset(t *testing.T) {
	s := startPreset(t, "bearer-api.env")
	preset, _ := os.ReadFile(filepath.Join(s.Dir, ".env"))
	wantEqual(t, "port 3000", bytes.Contains(preset, []byte("\nPORT=3000\n")), true)
	ada := s.Register("Admin")
	wantEqual(t, "bcrypt 10", storedHash(t, s, ada)[3:7], "$10$")
	// The page keeps its token and sends no cookie.
	page := func(token string) *harness.Client { return s.Browser().Header("Authorization", "Bearer "+token) }
	login := s.Browser().Post("login", JSON{"email": ada.Email, "password": ada.Password}).Want(200).
		WantField("expiresIn", "8h").WantField("user.role", "Admin").WantAbsent("refreshToken")
	wantIn(t, "the session", cookieEnd(t, login, "refreshToken"), 7*day)
	admin := page(login.Str("token"))

	id := admin.Post("register", JSON{
		"email": "mara@example.com", "password": "k7#vQ2", "firstName": "Mara", "lastName": "Lind",
		"role": "Employee", "department": "Tax", "employeeId": "E-17",
	}).Want(201).WantField("user.role", "Employee").Int("user.id")
	browser := s.Browser()
	first := browser.Post("login", JSON{"email": "mara@example.com", "password": "k7#vQ2"}).Want(200).Str("token")
	page(first).Get("users").Want(403)
	for _, role := range []string{"Manager", "HR"} {
		admin.Put(at("users/{id}/role", id), JSON{"role": role}).Want(200).WantField("user.role", role)
		page(first).Get("users").Want(200).WantField("total", 1)
	}

	page(expired(t, s, first)).Get("me").WantError(401, "token_expired")
	second := browser.Post("refresh", JSON{"refreshToken": "undefined"}).Want(200).WantField("expiresIn", "8h").Str("token")
	page(second).Put("change-password", JSON{"oldPassword": "k7#vQ2", "newPassword": "m3!zR8", "confirmPassword": "m3!zR8"}).Want(200)
	admin.Put(at("reset-password/{id}", id), JSON{"newPassword": "p5?wT4"}).Want(200)
	page(second).Get("me").Want(401)
	admin.Post(at("unlock/{id}", id), nil).Want(200)

	phone := s.Client().Post("login", JSON{"email": "mara@example.com", "password": "p5?wT4"}).Want(200)
	next := refresh(s, phone.Str("refreshToken")).Want(200)
	page(next.Str("token")).Post("logout", nil).Want(200)
	refresh(s, next.Str("refreshToken")).Want(401)
	admin.Get(at("audit-logs?action=role_change&userId={id}", id)).WantField("total", 2)
}

func TestInviteOnlyPreset(t *testing.T) {
	s := startPreset(t, "invite-only.env")
	join := func(token, email string) *harness.User {
		u := &harness.User{Client: s.Browser(), Username: email, Password: newPassword}
		temp := wantChallenge(t, u.Post("setup", JSON{"token": token, "password": newPassword, "email": email}), "mfa_setup_required")
		done := u.EnrolTOTP(JSON{"tempToken": temp})
		wantEqual(t, "SameSite", done.Cookie("refreshToken").SameSite, http.SameSiteLaxMode)
		u.ID = done.Int("user.id")
		return u
	}
	root := join(firstAdminLink(s), "root@example.com")
	root.Get("me").WantField("user.role", "SUPER_ADMIN")
	signUp(s.Browser(), "stranger@example.com", JSON{"firm_code": "default"}).WantError(403, "registration_closed")

	mara := join(linkToken(root.Post("invitations", JSON{"email": "mara@example.com"}).Want(201)), "mara@example.com")
	mara.Post("logout", nil).Want(200)
	temp := wantChallenge(t, mara.Login(mara), "mfa_required")
	mara.Post("verify-mfa", JSON{"tempToken": temp, "code": mara.Code()}).Want(200)
	mara.Post("mfa/disable", JSON{"password": mara.Password}).WantError(403, "mfa_required_by_policy")

	// The phone is lost.
	again := join(linkToken(root.Post(at("users/{id}/reset-link", mara.ID), nil).Want(200)), "mara@example.com")
	mara.Get("me").Want(401)
	secondStep(t, s, again, mara.BackupCodes[0]).Want(401)
	secondStep(t, s, again, again.BackupCodes[0]).Want(200)
}
