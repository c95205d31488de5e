package routes

import (
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestEverySpellingOfANameIsOneAccount(t *testing.T) {
	s := start(t)
	for _, c := range []struct{ field, registered, typed string }{
		{"username", "İpek", "ipek"}, {"username", "ışık", "IŞIK"}, {"username", "tanaka", "ｔａｎａｋａ"}, {"username", "mara", "ma\u200dra"},
		{"username", "O'Brien", "o’brien"}, {"email", "mara@bücher.example", "mara@xn--bcher-kva.example"},
		{"email", "noor@xn--bcher-kva.example", "Noor@BÜCHER.example"},
	} {
		user := s.Register("user", JSON{c.field: c.registered})
		user.Login(user, JSON{"username": c.typed}).Want(200).WantField("user.id", user.ID).WantField("user."+c.field, c.registered)
		s.SuperAdmin().Post("register", JSON{c.field: c.typed, "password": harness.Password}).WantError(409, "duplicate")
	}
}

func TestANameMustShowSomething(t *testing.T) {
	root := start(t).SuperAdmin()
	for _, blank := range []string{"\u3164", "\u200d", "\u2800 \u2800"} {
		for _, field := range []string{"username", "fullname", "department"} {
			wantNamed(t, root.Post("register", JSON{"email": "mara@example.com", "password": harness.Password, field: blank}), field)
		}
		wantNamed(t, root.Post("firms", JSON{"name": blank, "code": "ash"}), "name")
		wantNamed(t, root.Post("firms", JSON{"name": "Ash", "code": blank}), "code")
	}
}

func TestAnAddressThatOnlyFoldsTheSameIsAnotherAddress(t *testing.T) {
	s := start(t)
	ada, mara := s.User("admin"), s.Register("user", JSON{"email": "mara@strasse.example"})
	key, _ := newKey(s, ada)
	path, other := at("users/{id}", mara.ID), JSON{"email": "mara@straße.example"}
	s.Exec("UPDATE users SET email_verified = TRUE WHERE id = $1", mara.ID)
	link := linkToken(ada.Post(path+"/reset-link", nil).Want(200))

	key.Patch(path, other).WantError(403, "insufficient_scope")
	key.Patch(path, JSON{"email": "Mara@strasse.example"}).Want(200).WantField("user.emailVerified", true)
	ada.Patch(path, other).Want(200).WantField("user.emailVerified", false)
	useLink(s.Client(), link).WantError(400, "invalid_link")
}

func TestAUsernameThatWasTheAddressFollowsIt(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	mara, noor := s.Register("user", JSON{"username": nil, "email": "first@firm.example"}), s.Register("user")
	root.Patch(at("users/{id}", mara.ID), JSON{"email": "second@firm.example"}).Want(200).WantField("user.username", "second@firm.example")
	root.Get("audit-logs?action=user_update").WantField("logs.0.details.changes.email", JSON{"from": "first@firm.example", "to": "second@firm.example"})
	mara.Login(mara).Want(401)
	root.Patch(at("users/{id}", noor.ID), JSON{"email": "first@firm.example"}).Want(200).WantField("user.username", noor.Username)

	// A form sends every field back.
	root.Patch(at("users/{id}", mara.ID), JSON{"username": "second@firm.example", "email": "third@firm.example"}).WantField("user.username", "third@firm.example")
	root.Patch(at("users/{id}", mara.ID), JSON{"username": "mara", "email": "fourth@firm.example"}).WantField("user.username", "mara")
}

func TestExistingApplicationsSpellings(t *testing.T) {
	s := start(t, Env{"ROLES": "manager:admin"})
	boss := s.User("manager")
	boss.Post("register", JSON{"username": "new", "password": harness.Password, "employee_id": 204, "department": 12, "fullName": "Mara Lind"}).Want(201).
		WantField("user.employeeId", "204").WantField("user.department", "12").WantField("user.fullname", "Mara Lind")
	boss.Post("register", `{"username": "big", "password": "`+harness.Password+`", "employeeId": 90071992547409931}`).WantField("user.employeeId", "90071992547409931")
	wantNamed(t, boss.Post("register", JSON{"username": "odd", "password": harness.Password, "employeeId": true}), "employeeId")
	s.SuperAdmin().Post("firms", JSON{"name": "Ash", "code": 77}).Want(201).WantField("firm.code", "77")
	staff := JSON{"username": 4711, "password": harness.Password, "firm_code": 77}
	boss.Post("register", staff).WantError(403, "forbidden")
	s.SuperAdmin().Post("register", staff).Want(201).WantField("user.firm_code", "77")
	s.Client().Post("login", staff).WantError(403, "firm_pending")
	wantNamed(t, s.SuperAdmin().Post("invitations", JSON{"username": "lost", "firm_code": "nowhere"}), "firm_code")
	wantNamed(t, boss.Post("invitations", JSON{"username": "set", "password": harness.Password}), "password")
	boss.Post("extend", nil).Want(200).WantField("valid", true).WantField("user.id", boss.ID)
	s.Client().Post("extend", nil).Want(200).WantField("valid", false)

	mara := s.User("user")
	setup := mara.Post("mfa/setup", nil).Want(200)
	setup.WantField("qrCode", setup.Str("qr_code"))
	enrolled := mara.EnrolTOTP()
	enrolled.WantField("backupCodes", enrolled.Get("backup_codes"))
	boss.Put(at("reset-password/{id}", mara.ID), JSON{"newPassword": newPassword, "mustChange": true}).Want(200)
	challenge := mara.Login(mara, JSON{"password": newPassword}).WantField("requiresMFA", true)
	next := mara.Post("verify-mfa", JSON{"tempToken": challenge.Str("tempToken"), "code": mara.Code()}).WantField("requiresPasswordChange", true)
	next.WantField("tempToken", next.Str("temp_token"))
}

func TestASignUpGetsItsLevelWhateverRolesSays(t *testing.T) {
	s := start(t, Env{"REGISTRATION": "approval", "ROLES": "user:admin,admin:super_admin,guest:user"})
	s.Client().Post("signup", JSON{"email": "joiner@example.com", "password": harness.Password, "firm_code": "default"}).Want(202)
	s.Client().Post("signup", JSON{"email": "founder@example.com", "password": harness.Password, "firm": JSON{"name": "Ash", "code": 77}}).Want(202)
	s.SuperAdmin().Get("users?status=pending").WantField("users.0.role", "guest").WantField("users.1.role", "user").WantField("users.1.firm_code", "77")
}
