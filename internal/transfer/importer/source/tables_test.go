package source

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
)

// A verdict is a file, the operator's flags, and what must come of them. Each list is joined by "; ".
type verdict struct {
	content, maps, ignores string
	stops, users           string
	// says is part of a note, a warning or a column's advice.
	says string
}

func (want verdict) check(t *testing.T) {
	t.Helper()
	mapping, err := ParseMapping(strings.Fields(want.maps), strings.Fields(want.ignores))
	if err != nil {
		t.Fatal(err)
	}
	f, err := OpenUpload(t.Context(), io.NewSectionReader(strings.NewReader(want.content), 0, int64(len(want.content))), Options{Now: today, Mapping: mapping})
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	var stops, surveyed, users []string
	found, err := f.Survey(t.Context(), func(u User) error { surveyed = append(surveyed, outcome(u)); return nil })
	if err != nil {
		t.Fatal(err)
	}
	said := found.Notes
	for _, column := range found.Columns {
		if said = append(said, column.Note); column.Blocks {
			stops = append(stops, column.Name)
		}
	}
	err = f.Users(t.Context(), func(u User) error { users, said = append(users, outcome(u)), append(said, u.Warnings...); return nil })
	if err != nil || !slices.Equal(surveyed, users) {
		t.Errorf("first %q, then %q, %v", surveyed, users, err)
	}
	if got := strings.Join(stops, "; "); got != want.stops {
		t.Errorf("stopped by %q, want %q", got, want.stops)
	}
	if got := strings.Join(users, "; "); want.users != "" && got != want.users {
		t.Errorf("got  %s\nwant %s", got, want.users)
	}
	if !strings.Contains(strings.Join(said, "\n"), want.says) {
		t.Errorf("%q does not say %q", said, want.says)
	}
}

func outcome(u User) string {
	if u.Err != nil || u.Skip != "" {
		return describe(u)
	}
	var parts []string
	for _, m := range u.Memberships() {
		parts = append(parts, m.Firm.SourceID, m.Firm.Name, m.Firm.Status, m.Role, m.Status)
	}
	if u.TOTPSecret != "" {
		parts = append(parts, "totp")
	}
	if u.OtherFactor != "" {
		parts = append(parts, "held")
	}
	return strings.Join(strings.Fields(strings.Join(parts, " ")), " ")
}

func checkAll(t *testing.T, verdicts map[string]verdict) {
	t.Helper()
	for name, want := range verdicts {
		t.Run(name, want.check)
	}
}

// dump has two users, and then a statement for each table.
func dump(tables ...string) string {
	return "INSERT INTO users (id, uuid, email) VALUES (1, 'u1', 'a@x'), (2, 'u2', 'b@x');\nINSERT INTO " + strings.Join(tables, ";\nINSERT INTO ") + ";\n"
}

func fixture(userFields, model, fields string) string {
	return fmt.Sprintf(`[{"model":"auth.user","pk":1,"fields":{"email":"a@x"%s}},{"model":%q,"pk":3,"fields":{%s}}]`, userFields, model, fields)
}

func TestOtherTablesGetTheSameCheck(t *testing.T) {
	profiles := dump("profiles (user_id, bio, is_banned, totp_secret) VALUES (1, 'x', 1, NULL), (2, 'y', 0, '" + secret + "')")
	bans := dump("bans (bannable_type, bannable_id, expired_at) VALUES ('User', 1, NULL), ('Team', 2, NULL)")
	checkAll(t, map[string]verdict{
		"columns":           {content: profiles, stops: "profiles.is_banned; profiles.totp_secret"},
		"one column mapped": {content: profiles, maps: "profiles.is_banned=blocked", stops: "profiles.totp_secret", users: "suspended; active"},
		"both mapped":       {content: profiles, maps: "profiles.is_banned=blocked profiles.totp_secret=totp_secret", users: "suspended; active totp"},
		"columns waived":    {content: profiles, ignores: "profiles.is_banned profiles.totp_secret", users: "active; active"},
		"table waived":      {content: profiles, ignores: "profiles"},
		"security": {content: dump("user_security (user_id, two_factor_enabled, locked_at) VALUES (1, 1, NULL), (2, 0, '2025-01-01')"),
			stops: "user_security.two_factor_enabled; user_security.locked_at"},
		"a value":          {content: dump("drivers (user_id, status) VALUES (1, 'banned')"), stops: "drivers.status"},
		"a shared id":      {content: dump("profiles (id, is_active) VALUES (2, 0)"), maps: "profiles.is_active=enabled", users: "active; inactive"},
		"a linked account": {content: dump("accounts (user_id, provider, uid, expires_at, is_banned) VALUES (1, 'github', '7', 1700000000, 1)"), stops: "accounts.is_banned"},
		"bans":             {content: bans, stops: "bans"},
		"bans mapped":      {content: bans, maps: "bans=blocked", users: "suspended; active", says: "not read: 1 of 2"},
		"an endless ban":   {content: bans, maps: "bans.expired_at=blockedUntil", users: "suspended; active"},
		"a ban's trimming": {content: bans, maps: "bans.expired_at=metadata.end", stops: "bans"},
		"no owner":         {content: dump("moderation_bans (who) VALUES (1)"), stops: "moderation_bans"},
		"factors":          {content: dump("two_factor_authentications (authenticatable_id) VALUES (1)"), stops: "two_factor_authentications"},
		"factors mapped": {content: dump("two_factor_authentications (authenticatable_id) VALUES (1)"), maps: "two_factor_authentications=mfaEnabled",
			users: "active held; active"},
		"Django's phone": {content: fixture("", "two_factor.phonedevice", `"user":1`), stops: "two_factor.phonedevice"},
		"Django's email": {content: fixture("", "otp_email.emaildevice", `"user":1`), stops: "otp_email.emaildevice"},
		"harmless": {content: dump("profiles (user_id, is_banned) VALUES (1, 0)", "sessions (user_id, expires_at) VALUES (1, '2020-01-01')",
			"posts (user_id, deleted_at) VALUES (1, '2020-01-01')", "knex_migrations_lock (is_locked) VALUES (1)", "auth.mfa_amr_claims (id) VALUES (1)",
			"otp_static_staticdevice (user_id) VALUES (1)", "token_blacklist_blacklistedtoken (id) VALUES (1)", "django_admin_log (user_id) VALUES (1)"),
			says: "are not read: profiles, sessions"},
	})
}

func TestEverySideRowFindsItsUserOrIsCounted(t *testing.T) {
	const value = ", '" + secret + "')"
	checkAll(t, map[string]verdict{
		"by uuid":    {content: dump("user_totp (user_uuid, secret) VALUES ('u2'" + value), users: "active; active totp"},
		"by email":   {content: dump("user_totp (user_email, secret) VALUES ('a@x'" + value), users: "active totp; active"},
		"some left":  {content: dump("user_totp (user_id, secret) VALUES (1" + value + ", (9" + value), says: "user_id is no user's id are not read: 1 of 2"},
		"all left":   {content: dump("user_totp (user_id, secret) VALUES ('u1'" + value), stops: "user_totp"},
		"waived":     {content: dump("user_totp (user_id, secret) VALUES ('u1'" + value), ignores: "user_totp"},
		"no ban met": {content: dump("profiles (user_id, is_banned) VALUES (9, 1)"), maps: "profiles.is_banned=blocked", stops: "profiles"},
		"a name that is not UTF-8": {content: "/*!40101 SET NAMES utf8mb4 */;\n" + dump("`totp\xff` (user_id, secret) VALUES (1"+value),
			users: "active totp; active"},
	})
}

func TestCustomersAreNotMerged(t *testing.T) {
	for _, name := range strings.Fields("company_id org_id organization_id account_id current_team_id team_id workspace_id organization") {
		list := "email," + name + "\na@x,1\nb@x,2\n"
		checkAll(t, map[string]verdict{
			name:                {content: list, stops: name, says: name + "=firm_id"},
			name + " mapped":    {content: list, maps: name + "=firm_id", users: "1 active; 2 active"},
			name + " waived":    {content: list, ignores: name},
			name + " all alike": {content: "email," + name + "\na@x,1\nb@x,1\n"},
		})
	}
	const closed = `"name":"Birch","is_active":false`
	checkAll(t, map[string]verdict{
		"with a name":   {content: "email,company_id,company_name\na@x,1,Birch\nb@x,2,Ash\n", users: "1 Birch active; 2 Ash active"},
		"within a firm": {content: "email,firm_id,team_id\na@x,1,1\nb@x,1,2\n"},
		"an employer":   {content: "email,company\na@x,Birch\nb@x,Ash\n", says: "company=firm_name"},
		"Django":        {content: fixture(`,"organization":3`, "accounts.organization", closed), users: "3 Birch suspended active"},
		"Django mapped": {content: fixture(`,"organization":3`, "accounts.organization", closed), maps: "organization=firm_id", users: "3 Birch suspended active"},
		"by its column": {content: fixture(`,"clinic":3`, "accounts.clinic", closed), maps: "clinic=firm_id", users: "3 Birch suspended active"},
		"not joined":    {content: fixture(`,"employer":3`, "accounts.organization", closed), maps: "employer=firm_id", stops: "accounts.organization.is_active"},
		"one closed account": {content: "INSERT INTO users (email, account_id) VALUES ('a@x', 1);\nINSERT INTO accounts (id, suspended_at) VALUES (1, '2020-01-01');\n",
			stops: "accounts.suspended_at"},
		"Jetstream": {content: "INSERT INTO users (id, email, current_team_id) VALUES (1, 'a@x', 1), (2, 'b@x', 2);\n" +
			"INSERT INTO teams (id, user_id, name, personal_team) VALUES (1, 1, 'Birch', 0), (2, 2, 'Ash', 1);\n" +
			"INSERT INTO team_user (team_id, user_id, role) VALUES (1, 2, 'editor');\n",
			users: "1 Birch admin active; 2 Ash admin active 1 Birch editor active"},
	})
}
