package routes

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestRegisterFillsInDefaults(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	root.Get("firms").WantField("total", 0)
	made := root.Post("register", JSON{"email": " Mara@Example.com ", "password": harness.Password}).Want(201).
		WantField("message", "User registered successfully").WantField("user.username", "Mara@Example.com").
		WantField("user.role", "user").WantField("user.status", "active").WantField("user.firm_code", "default").
		WantField("user.lastLogin", nil)
	wantNoCookies(t, made)
	for _, name := range []string{"noor", "omar"} {
		root.Post("register", JSON{"username": name, "password": harness.Password, "status": "approved"}).Want(201).
			WantField("user.email", nil).WantField("user.status", "active").WantField("user.firm_id", made.Int("user.firm_id"))
	}
	root.Get("firms").WantField("total", 1).WantField("firms.0.status", "approved")

	ada := s.User("admin", JSON{"firm_id": s.Firm()})
	ada.Post("register", JSON{"username": "pia", "password": harness.Password}).Want(201).
		WantField("user.firm_id", ada.FirmID).WantField("user.createdBy", ada.ID)
	wantEqual(t, "a super admin's firm", s.Register("super_admin").FirmID, 0)
}

func TestRegisterNamesTheBadField(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	for _, c := range []struct {
		field string
		value any
	}{
		{"email", "not an address"}, {"email", "a@b@example.com"}, {"email", "Mara <mara@example.com>"}, {"role", "wizard"},
		{"status", "asleep"}, {"firm_id", "many"}, {"firm_id", 1.5}, {"password", nil}, {"password", 12345678},
		{"username", strings.Repeat("n", 255)}, {"username", "line\nbreak"}, {"fullname", "nul\x00"},
		{"username", "ad\u200bmin"}, {"department", []int{1}},
	} {
		body := JSON{"username": "mara", "password": harness.Password}
		body[c.field] = c.value
		wantNamed(t, root.Post("register", body), c.field)
	}
	wantNamed(t, root.Post("register", JSON{"password": harness.Password, "username": "  "}), "username")
	if answer := root.Post("register", JSON{"username": "mara", "password": harness.Password, "firm_id": 999}); answer.Status != 404 {
		wantNamed(t, answer, "firm")
	}
	root.Get("users").WantField("total", 1)
	root.Get("firms").WantField("total", 0)
	s.Register("user", JSON{"username": strings.Repeat("é", 254)}).SignIn()
}

func TestNamesAndAddressesShareOneNamespace(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	s.Register("user", JSON{"username": "Ren\u00e9", "email": "rene@example.com"})
	s.Register("user", JSON{"username": "old@example.com", "email": "new@example.com"})
	other := s.Register("user")
	for _, taken := range []JSON{
		{"username": " RENE\u0301"}, {"email": "RENE@example.com"}, {"username": "rene@example.com"},
		{"username": "fresh", "email": "OLD@example.com"},
	} {
		root.Patch(at("users/{id}", other.ID), taken).WantError(409, "duplicate")
		root.Post("invitations", taken).WantError(409, "duplicate")
		taken["password"] = harness.Password
		root.Post("register", taken).WantError(409, "duplicate")
	}
	root.Patch(at("users/{id}", other.ID), JSON{"username": strings.ToUpper(other.Email)}).Want(200)

	count := statuses(harness.AtOnce(8, func(i int) *harness.Response {
		body := []JSON{{"username": "race@example.com"}, {"username": fmt.Sprint("racer", i), "email": "race@example.com"}}[i%2]
		body["password"] = harness.Password
		return root.Post("register", body)
	}))
	wantEqual(t, "racing registrations", fmt.Sprint(count), "map[201:1 409:7]")
}

func TestAdminEditsAProfile(t *testing.T) {
	s := start(t)
	mara, ada := s.Register("user", JSON{"lastName": "Lind"}), s.User("admin")
	path := at("users/{id}", mara.ID)
	s.Exec("UPDATE users SET email_verified = TRUE WHERE id = $1", mara.ID)
	for field, value := range (JSON{"role": "admin", "status": "suspended", "password": newPassword, "emailVerified": false, "firm_code": "other", "newPassword": newPassword, "mustChangePassword": true}) {
		wantNamed(t, ada.Patch(path, JSON{"lastName": "Other", field: value}), field)
	}
	wantNamed(t, s.SuperAdmin().Put(path+"/role", JSON{"role": "user", "firm_id": s.Firm()}), "firm_id")
	ada.Patch(path, JSON{"password": ada.Password, "status": "", "emailVerified": 1, "firm_code": "default"}).Want(200)
	ada.Patch(path, JSON{"department": "Tax", "employee_id": "E-1", "email": mara.Email, "role": "User", "status": "approved"}).Want(200).
		WantField("user.department", "Tax").WantField("user.employeeId", "E-1").WantField("user.lastName", "Lind").
		WantField("user.emailVerified", true).WantField("user.role", "user")
	ada.Patch(path, JSON{"email": "moved@example.com", "username": "Moved"}).Want(200).WantField("user.emailVerified", false)
	mara.Login(mara).Want(401)
	mara.Login(mara, JSON{"username": "moved@example.com"}).Want(200).WantField("user.username", "Moved")
	s.Register("user", JSON{"username": mara.Username, "email": mara.Email})

	ada.Put(path+"/role", JSON{"role": " HR "}).Want(200).WantField("message", "User role updated successfully").WantField("user.role", "hr")
	ada.Put(path+"/status", JSON{"status": "inactive"}).Want(200).WantField("message", "User status updated successfully")
	ada.Put(path+"/status", JSON{"status": "approved"}).Want(200).WantField("user.status", "active")
	wantNamed(t, ada.Put(path+"/role", nil), "role")
	wantNamed(t, ada.Put(path+"/status", nil), "status")
}

func TestDeletedUserLeavesEntriesAndNoIDToReuse(t *testing.T) {
	s := start(t)
	mara, root := s.User("user"), s.SuperAdmin()
	root.Delete(at("users/{id}", mara.ID)).Want(200).WantField("user.id", mara.ID)
	root.Get(at("users/{id}", mara.ID)).WantError(404, "not_found")
	s.Client().Login(mara).WantError(401, "invalid_credentials")
	s.Restart()
	again := s.Register("user", JSON{"username": mara.Username, "email": mara.Email})
	wantEqual(t, "the id is new", again.ID > mara.ID, true)
	wantEqual(t, "logins audited", audited(s, "userId=%d&action=login", mara.ID), 1)
	root.Get("audit-logs/verify").WantField("valid", true)
}

func TestUserFilters(t *testing.T) {
	s := start(t)
	birch := s.Firm()
	s.Register("hr", JSON{"username": "ana", "fullname": "Ana Öberg", "department": "Tax", "firm_id": birch})
	s.Register("user", JSON{"username": "ben_100%", "department": "Tax", "status": "pending"})
	s.Register("user", JSON{"username": "cleo", "email": "cleo@birch.example", "firm_id": birch})
	for query, want := range map[string]string{
		"role=HR": "ana", "status=pending": "ben_100%", "department=Tax": "ana ben_100%", at("firm_id={id}", birch): "ana cleo",
		at("firmId={id}&role=user&status=approved", birch): "cleo", "q=CLEO": "cleo", "q=birch.example": "cleo", "q=%C3%B6berg": "ana",
		"q=%25": "ben_100%", "q=_": "ben_100%", "q=%5C": "", "q='+OR+1%3D1--": "", "firm_id=999": "",
	} {
		answer := s.SuperAdmin().Get("users?" + query)
		names := strings.Fields(column(answer, "users", "username"))
		slices.Sort(names)
		wantEqual(t, query, strings.Join(names, " "), want)
		answer.WantField("total", len(names))
	}
}

func TestListsPageByOffsetAndCursor(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	for range 6 {
		s.Register("user", JSON{"firm_id": s.Firm()})
		root.Another()
	}
	for path, list := range map[string]string{"users": "users", "firms": "firms", "audit-logs": "logs", "sessions": "sessions"} {
		all := root.Get(path+"?limit=1000").WantField("nextCursor", nil)
		var byCursor, byOffset []string
		for cursor := ""; ; {
			page := root.Get(path+"?limit=3&cursor="+url.QueryEscape(cursor)).WantField("total", all.Int("total"))
			byOffset = append(byOffset, column(root.Get(fmt.Sprintf("%s?limit=3&offset=%d", path, 3*len(byCursor))), list, "id"))
			byCursor = append(byCursor, column(page, list, "id"))
			if cursor = page.Str("nextCursor"); cursor == "" || len(byCursor) > 50 {
				break
			}
		}
		wantEqual(t, path+" by cursor", strings.Join(byCursor, " "), column(all, list, "id"))
		wantEqual(t, path+" by offset", strings.Join(byOffset, " "), column(all, list, "id"))
		root.Get(path+"?offset=500").Want(200).WantField(list, []any{})
		for _, bad := range []string{"limit=1001", "limit=0", "limit=-1", "limit=ten", "offset=-1", "cursor=%21%21"} {
			field, _, _ := strings.Cut(bad, "=")
			wantNamed(t, root.Get(path+"?"+bad), field)
		}
	}
	for range 40 {
		root.Post("refresh", nil).Want(200)
	}
	wantEqual(t, "the default limit", len(root.Get("audit-logs").List("logs")), 50)
}

func TestASearchPagesThroughEveryMatchOnce(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	for _, name := range strings.Fields("old-1x old-2x old-3x old-4 new-1x new-2 new-3x new-4") {
		s.Register("user", JSON{"username": name, "email": ""})
	}
	for search, want := range map[string]string{"old-": "old-1x old-2x old-3x old-4", "new-": "new-1x new-2 new-3x new-4", "-3x": "old-3x new-3x", "-2": "old-2x new-2"} {
		for limit := 1; limit <= 5; limit++ {
			var got []string
			for cursor, more := "", true; more && len(got) < 10; more = cursor != "" {
				page := root.Get(fmt.Sprintf("users?q=%s&limit=%d&cursor=%s", search, limit, cursor)).WantField("total", len(strings.Fields(want)))
				got, cursor = append(got, column(page, "users", "username")), page.Str("nextCursor")
			}
			wantEqual(t, fmt.Sprint(search, " by ", limit), strings.Join(got, " "), want)
		}
	}
}

func TestCustomRoles(t *testing.T) {
	s := start(t, Env{"ROLES": "Partner:admin, Clerk:user, ADMIN:admin"})
	partner, clerk := s.User("partner"), s.User("CLERK")
	partner.Get("me").WantField("user.role", "Partner")
	partner.Put(at("users/{id}/role", clerk.ID), JSON{"role": "admin"}).Want(200).WantField("user.role", "ADMIN")
	wantNamed(t, partner.Put(at("users/{id}/role", clerk.ID), JSON{"role": "wizard"}), "role")
	roles := column(clerk.Get("roles"), "roles", "name")
	wantEqual(t, "roles: "+roles, strings.Contains(roles, "Partner") && strings.Contains(roles, "ADMIN"), true)

	// A role that the settings no longer know gives no authority.
	s.Restart(Env{"ROLES": ""})
	partner.Get("users").WantError(403, "forbidden")
}

func TestLastSuperAdminStays(t *testing.T) {
	s := start(t)
	root, firm := s.SuperAdmin(), s.Firm()
	spare := s.Register("super_admin", JSON{"status": "inactive"})
	path := at("users/{id}", root.ID)
	root.Put(path+"/role", JSON{"role": "admin", "firm_id": firm}).WantError(409, "last_super_admin")
	root.Put(path+"/status", JSON{"status": "inactive"}).WantError(409, "last_super_admin")
	root.Delete(path).WantError(409, "last_super_admin")

	root.Put(at("users/{id}/status", spare.ID), JSON{"status": "active"}).Want(200)
	root.Put(path+"/role", JSON{"role": "admin", "firm_id": firm}).Want(200).WantField("user.firm_id", firm)
	spare.SignIn()
	spare.Put(path+"/role", JSON{"role": "super_admin"}).Want(200).WantField("user.firm_id", nil)
	spare.Put(path+"/role", JSON{"role": "user"}).Want(200).WantField("user.firm_code", "default")
}

func TestTwoSuperAdminsCannotBothDemoteTheOther(t *testing.T) {
	s := start(t)
	pair := []*harness.User{s.SuperAdmin(), s.User("super_admin")}
	for range 8 {
		answers := harness.AtOnce(2, func(i int) *harness.Response {
			return pair[i].Put(at("users/{id}/role", pair[1-i].ID), JSON{"role": "user"})
		})
		if statuses(answers)[200] != 1 {
			t.Fatalf("want one success:\n%s\n%s", answers[0], answers[1])
		}
		if answers[1].Status == 200 {
			slices.Reverse(pair)
		}
		pair[0].Put(at("users/{id}/role", pair[1].ID), JSON{"role": "super_admin"}).Want(200)
	}
}

func TestFirms(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	made := root.Post("firms", JSON{"name": "Birch Legal", "code": " Birch "}).Want(201).
		WantField("firm.code", "Birch").WantField("firm.status", "pending").WantField("firm.description", "")
	path, other := at("firms/{id}", made.Int("firm.id")), s.Firm(JSON{"name": "Alder & Co", "code": "alder"})
	root.Post("firms", JSON{"name": "Again", "code": "BIRCH"}).WantError(409, "duplicate")
	root.Patch(at("firms/{id}", other), JSON{"code": "birch"}).WantError(409, "duplicate")
	wantNamed(t, root.Post("firms", JSON{"code": "x"}), "name")
	wantNamed(t, root.Post("firms", JSON{"name": "X"}), "code")
	wantNamed(t, root.Patch(path, JSON{"name": " "}), "name")
	wantNamed(t, root.Put(path+"/status", JSON{"status": "inactive"}), "status")
	wantNamed(t, root.Put(path+"/status", nil), "status")

	wantEqual(t, "pending firms", column(root.Get("firms?status=pending"), "firms", "code"), "Birch")
	wantEqual(t, "found firms", column(root.Get("firms?q=ALDER"), "firms", "code"), "alder")
	root.Patch(path, JSON{"description": "Tax law"}).Want(200).WantField("firm.name", "Birch Legal")
	root.Put(path+"/status", JSON{"status": "approved"}).Want(200)
	root.Get(path).WantField("firm.description", "Tax law").WantField("firm.status", "approved")
	root.Get("firms/999").WantError(404, "not_found")
}
