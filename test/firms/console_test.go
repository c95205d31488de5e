package firms

import (
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

var lockAtOnce = Env{"LOCKOUT_MAX_FAILURES": "1"}

func (o *office) lock(u *harness.User) { o.Client().Login(u, JSON{"password": newPassword}).Want(401) }

func TestTheOverviewCountsWhatTheFiltersList(t *testing.T) {
	o := start(t, lockAtOnce)
	o.Register("user", JSON{"firm_id": o.alder, "status": "pending"})
	o.Register("user", JSON{"firm_id": o.birch, "status": "pending"})
	o.Firm(JSON{"status": "pending"})
	locked := o.member(o.alder, "user")
	o.lock(locked)
	o.ada.Post("invitations", JSON{"email": "noor@example.com"}).Want(201)
	o.ada.EnrolTOTP()

	own := o.ada.Get("overview").WantField("pendingUsers", 1).WantField("lockedUsers", 1).WantField("invitedUsers", 1).
		WantAbsent("pendingFirms", "waitingMail", "stuckMail", "warnings")
	wantEqual(t, "some, but not Ada, lack a second factor", own.Int("usersWithoutMFA") >= 1 && own.Int("usersWithoutMFA") <= 3, true)
	o.ben.Get("overview").WantField("pendingUsers", 1).WantField("lockedUsers", 0).WantField("invitedUsers", 0)
	o.root.Get("overview").WantField("pendingUsers", 2).WantField("pendingFirms", 1).WantField("stuckMail", 0)

	o.ada.Get("users?locked=true").WantField("total", 1).WantField("users.0.id", locked.ID)
	o.ada.Get("users?invited=true").WantField("total", 1).WantField("users.0.invited", true)
	o.ada.Get("users?mfaEnabled=true").WantField("total", 1).WantField("users.0.id", o.ada.ID)
	for query, total := range map[string]int{
		"locked=false": 3, "invited=false": 3, "mfaEnabled=false": 3, "locked=false&invited=false&mfaEnabled=false": 1,
	} {
		o.ada.Get("users?"+query).WantField("total", total)
	}
	for _, query := range []string{"locked=maybe", "sort=password", "sort=id&order=sideways"} {
		o.ada.Get("users?"+query).WantError(400, "invalid_input")
	}

	o.Pass(16 * time.Minute)
	o.ada.Get("overview").WantField("lockedUsers", 0)
	o.ada.Get("users?locked=true").WantField("total", 0)
}

func TestAManagerCannotFilterByWhatTheyMayNotSee(t *testing.T) {
	o := start(t, lockAtOnce)
	manager := o.member(o.alder, "manager", JSON{"department": "Tax"})
	o.lock(o.member(o.alder, "user", JSON{"department": "Tax"}))
	if answer := manager.Get("users?locked=true"); answer.Int("total") == 1 {
		t.Errorf("%s\nshows a manager who is locked", answer)
	}
}

func TestUsersSortByAnyColumnAcrossPages(t *testing.T) {
	o := start(t)
	for i, name := range []string{"delta", "alpha", "echo", "charlie", "bravo"} {
		u := o.Register([]string{"user", "manager"}[i%2], JSON{
			"firm_id": []int64{o.birch, o.alder, o.alder}[i%3], "username": name, "email": name[1:] + "@example.com", "fullname": name[2:],
			"department": []string{"tax", "", "audit"}[i%3], "employeeId": name[3:], "status": []string{"active", "active", "pending"}[i%3],
		})
		if i%3 == 0 {
			u.SignIn()
			u.EnrolTOTP()
		}
	}
	o.Register("user", JSON{"email": nil, "fullname": "zed"})
	mara, _ := o.accountant()
	for _, u := range []*harness.User{o.root, o.ada, o.ben, mara} {
		u.Patch("me", JSON{"fullname": "same"}).Want(200)
	}
	for sort, field := range map[string]string{
		"id": "id", "name": "fullname", "username": "username", "email": "email", "role": "role", "status": "status", "department": "department",
		"employeeId": "employeeId", "firm": "firm_name", "lastLogin": "lastLogin", "createdAt": "createdAt", "mfa": "mfaEnabled",
	} {
		for _, order := range []string{"asc", "desc"} {
			for _, reader := range []*harness.User{o.root, o.ada} {
				query := "users?sort=" + sort + "&order=" + order
				whole := reader.Get(query).Want(200)
				wantSorted(t, query, whole.List("users"), field, order == "desc")
				wantEqual(t, query+" by pages", idsByPages(reader, query), column(whole, "users", "id"))
			}
		}
	}
	o.root.Get("users?sort=firm").WantField("total", 10)
}

// wantSorted leaves open at which end the users without a value come.
func wantSorted(t *testing.T, what string, users []harness.Value, field string, descending bool) {
	t.Helper()
	var values []string
	for _, user := range users {
		if value := user.Get(field); value != nil && value != "" {
			if field == "id" {
				value = at("%06d", user.Int("id"))
			}
			values = append(values, strings.ToLower(at("%v", value)))
		}
	}
	if descending {
		slices.Reverse(values)
	}
	if !slices.IsSorted(values) {
		t.Errorf("%s: %q", what, values)
	}
}

func idsByPages(reader *harness.User, query string) string {
	var pages []string
	for cursor := ""; len(pages) < 20; {
		page := reader.Get(query + "&limit=3&cursor=" + url.QueryEscape(cursor))
		pages = append(pages, column(page, "users", "id"))
		if cursor = page.Str("nextCursor"); cursor == "" {
			break
		}
	}
	return strings.TrimSpace(strings.Join(pages, " "))
}

func TestTheAuditLogByPersonAndWithoutRefreshes(t *testing.T) {
	o := start(t)
	mara := o.member(o.alder, "admin")
	mara.Post("refresh", nil).Want(200)
	setRole(mara, o.member(o.alder, "user"), "manager").Want(200)
	query := at("personId=%d", mara.ID)
	wantEqual(t, "hers", column(o.ada.Get("audit-logs?"+query), "logs", "action"), "role_change token_refresh login user_create")
	quiet := o.ada.Get("audit-logs?refreshes=false&"+query).WantField("total", 3)
	wantEqual(t, "without refreshes", column(quiet, "logs", "action"), "role_change login user_create")
	exported := o.ada.Get("audit-logs/export?format=ndjson&refreshes=false&" + query).Want(200)
	wantEqual(t, "exported lines", strings.Count(string(exported.Body), "\n"), 3)
	o.ben.Get("audit-logs?"+query).WantField("total", 0)
}

func TestTheSettingsInForceShowNoSecret(t *testing.T) {
	const clientSecret, earlierKey = "hush-client-secret", "hush-4f1c9b07e2a85d36c0b7f49e18d2a653"
	o := start(t, Env{
		"BRAND_NAME": "Grove", "IMPERSONATION": "admins", "ACCESS_TOKEN_SECRET_PREVIOUS": earlierKey,
		"SMTP_URL": at("smtp://relay:hush-password@127.0.0.1:%d", harness.FreePort(t)), "MAIL_FROM": "keyturn@example.com",
		"PROVIDERS": "corp", "PROVIDER_CORP_ISSUER": at("http://127.0.0.1:%d", harness.FreePort(t)),
		"PROVIDER_CORP_CLIENT_ID": "client", "PROVIDER_CORP_CLIENT_SECRET": clientSecret,
	})
	settings := o.root.Get("settings").Want(200)
	wantNoMention(t, settings, "hush", o.Key("ACCESS_TOKEN_SECRET"), o.Key("AUDIT_KEY"), o.Key("MFA_ENCRYPTION_KEY"), "postgres://")
	for name, want := range map[string]string{
		"BRAND_NAME": "Grove false false", "IMPERSONATION": "admins false false", "JWT_ISSUER": "keyturn true false", "SMTP_URL": "******** false true",
	} {
		setting := find(t, settings, "settings", "name", name)
		wantEqual(t, name, at("%s %t %t", setting.Str("value"), setting.Bool("isDefault"), setting.Bool("secret")), want)
	}
	o.root.Get("overview").WantField("warnings", settings.Get("warnings"))
	o.Bearer(makeKey(o.root, "users:read", "audit:read")).Get("settings").Want(403)
}
