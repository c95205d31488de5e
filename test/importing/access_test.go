package importing

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// rows writes a file that counts as an export.
func rows(t *testing.T, users ...body) string {
	t.Helper()
	for _, user := range users {
		user["keyturn_export"] = 1
	}
	encoded, err := json.Marshal(users)
	if err != nil {
		t.Fatal(err)
	}
	return file(t, string(encoded))
}

func TestNoRoleGivesMoreThanAtTheSource(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"ROLES": "Boss:super_admin,hr:admin"})
	root, ash := s.SuperAdmin(), s.Firm(body{"code": "ash"})
	root.Put("open-permissions", body{"permissions": []string{"open"}}).Want(200)
	root.Post("roles", body{"name": "Auditor", "level": "user", "permissions": []string{"a", "b"}}).Want(201)
	root.Post("roles", body{"name": "Clerk", "level": "manager", "firm_id": ash}).Want(201)
	s.Register("user")

	s.Run("import", rows(t,
		body{"username": "a", "role": "Boss", "role_level": "admin", "firm_code": "ash"},
		body{"username": "b", "role": "hr", "role_level": "user", "firm_code": "lost"},
		body{"username": "c", "role": "Auditor", "role_level": "user", "role_permissions": []string{"a"}, "firm_code": "ash"},
		body{"username": "d", "firm_role": "Clerk", "role_level": "user", "firm_code": "ash"},
		body{"username": "e", "firm_role": "Sly", "role_level": "user", "role_permissions": []string{"open", "closed"}, "firm_code": "ash"},
		body{"username": "f", "role": "Owner", "role_level": "super_admin", "firm_code": "ash"},
		body{"username": "g", "role": "Lost", "role_level": "user", "firm_code": "lost", "memberships": []body{{"firm_code": "ash", "role": "wizard"}}},
		body{"username": "h", "firm_code": "ash", "memberships": []body{{"firm_code": "elm", "role": "super_admin"}}},
		body{"username": "i", "firm_code": "ash", "memberships": []body{{"firm_code": "ash"}}},
		body{"username": "j", "role": "user", "role_level": "user", "role_permissions": []string{"extra"}, "firm_code": "ash"},
		body{"username": "k", "firm_role": "Fair", "role_level": "user", "role_permissions": []string{"open"}, "firm_code": "ash"},
	)).Want(1, "2 added", "9 failed", "(a): failed: the role Boss has the level super_admin here", "(b): failed: the role hr has the level admin here",
		"lacks in the file (b)", "the role Clerk has the level manager here", "not open to firms here (closed)", "add Owner:super_admin to ROLES",
		`(g): failed: in the firm "ash": role must be one of`, "a super admin belongs to no firm", "has two memberships",
		"(j): warning: the role user lacks permissions here", "Roles added: 1 (ash/Fair)")
	wantCount(t, s, 3, "SELECT count(*) FROM roles")
	wantCount(t, s, 1, "SELECT count(*) FROM open_permissions")
	wantCount(t, s, 0, "SELECT count(*) FROM firms WHERE code IN ('lost', 'elm')")

	s.Run("import", file(t, "username,role,firm_code,password\nl,auditor,ash,"+knownHash+"\nm,CLERK,ash,"+knownHash+"\nn,Clerk,elm,\n")).
		Want(1, "2 added", "(n): failed: role must be one of")
	login(s, "l", knownPassword).Want(200).WantField("user.role", "Auditor").WantField("user.permissions.1", "b")
	login(s, "m", knownPassword).Want(200).WantField("user.role", "manager").WantField("user.firm_role", "Clerk")
}

func TestALaterRowGivesAnEarlierOneNothing(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	s.Run("import", rows(t,
		body{"username": "a", "role_level": "user"},
		body{"username": "b", "role_level": "user", "role_permissions": []string{"extra"}},
	)).Want(0, "2 added", "(b): warning: the role user lacks permissions")
	wantCount(t, s, 0, "SELECT count(*) FROM roles")
}

func TestAFirmDoesNotArriveLaxer(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	policy := body{"mfaRequired": true, "sessionMaxAge": 3600, "signInMethods": []string{"password", "passkey"}}
	s.Run("import", rows(t, body{"username": "a", "firm_code": "ash"}, body{"username": "b", "firm_code": "ash", "firm_policy": policy},
		body{"username": "c", "firm_code": "lax"})).Want(0, "3 added")
	wantCount(t, s, 1, "SELECT count(*) FROM firms WHERE policy_mfa_required AND policy_session_seconds = 3600 AND policy_ways = 'password passkey'")

	for i, c := range []struct {
		firm   string
		policy body
		want   string
	}{
		{"lax", body{"mfaRequired": true}, "laxer policy"},
		{"ash", body{"sessionMaxAge": 60}, "laxer policy"},
		{"ash", body{"signInMethods": []string{"passkey"}}, "laxer policy"},
		{"new", body{"allowedNetworks": []string{}}, "firm_policy must be"},
		{"new", body{"signInMethods": []string{}}, "must list some of"},
		{"", body{"mfaRequired": true}, "need a firm_code"},
	} {
		s.Run("import", rows(t, body{"username": fmt.Sprint("u", i), "firm_code": c.firm, "firm_policy": c.policy})).Want(1, c.want)
	}
	s.Run("import", rows(t, body{"username": "d", "firm_code": "ash", "firm_policy": body{"sessionMaxAge": 7200}, "firm_metadata": body{"plan": "pro"}},
		body{"username": "e", "firm_code": "keys", "firm_policy": body{"signInMethods": []string{"passkey"}}})).
		Want(0, "2 added", "has other metadata here", "allows no password")
}

func TestFirmIsNoWayIntoOtherFirms(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	s.Run("import", rows(t, body{"username": "first", "firm_code": "birch", "firm_role": "Clerk", "role_level": "user", "role_permissions": []string{"books"}})).Want(0)
	s.Run("import", "--firm", "ash", rows(t,
		body{"username": "a", "firm_code": "ash", "memberships": []body{{"firm_code": "birch"}}},
		body{"username": "b", "firm_code": "birch", "role": "Clerk"},
		body{"username": "c", "firm_code": "birch", "firm_role": "New", "role_level": "user"},
		body{"username": "d", "firm_code": "birch", "metadata": body{"team": "board"}},
		body{"username": "e", "role": "Common", "role_level": "user"},
		body{"username": "f", "firm_role": "Own", "role_level": "user", "role_permissions": []string{"closed"}},
		body{"username": "g", "role": "admin", "role_level": "admin", "role_permissions": []string{"all"}, "firm_metadata": body{"plan": "pro"}},
		body{"username": "h", "firm_role": "Own", "role_level": "user", "role_permissions": []string{"books"}},
	)).Want(1, "2 added", "6 failed", `(a): failed: in the firm "birch": would have authority`, "(b): failed: would have authority", "(c): failed: would have authority",
		"(d): failed: would have authority", "so --firm does not make it", "not open to firms", "--firm does not import it", "Roles added: 1 (ash/Own)")
	s.Run("import", "--firm", "ash", "--only-firm", rows(t, body{"username": "i", "memberships": []body{{"firm_code": "elm"}}})).Want(1, "--only-firm forbids")
	wantCount(t, s, 1, "SELECT count(*) FROM memberships JOIN firms ON firms.id = firm_id WHERE code <> 'ash'")
	wantCount(t, s, 0, "SELECT count(*) FROM roles WHERE firm_id = 0")
	wantCount(t, s, 0, "SELECT count(*) FROM firms WHERE metadata <> ''")
}

func TestARowWhoseTokenIsTooLargeFailsAlone(t *testing.T) {
	t.Parallel()
	s, long := harness.New(t, claimSettings), strings.Repeat("x", 4000)
	s.Run("import", rows(t,
		body{"username": "a", "metadata": body{"team": long}, "firm_code": "ash"},
		body{"username": "b", "firm_code": "ash", "memberships": []body{{"firm_code": "big", "firm_metadata": body{"plan": long}}}},
		body{"username": "c", "metadata": body{"unused": long}, "firm_code": "ash"},
	)).Want(1, "1 added", "(a): failed: the token would be too large", "the claim team", `(b): failed: in the firm "big"`)
	wantCount(t, s, 1, "SELECT count(*) FROM firms")
}

func TestMetadataAtItsLimitComesBack(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	metadata := `{"a":"` + strings.Repeat("<", 8184) + `"}`
	s.Run("import", file(t, `[{"username":"a","firm_code":"ash","memberships":[{"firm_code":"elm","metadata":`+metadata+`}],"blocked":true,"keyturn_export":1}]`)).Want(0)
	wantCount(t, s, 2, "SELECT count(*) FROM memberships WHERE status = 'suspended'")
	to := harness.New(t)
	to.Run("import", file(t, s.Run("export").Want(0).Stdout)).Want(0, "1 added")
	wantCount(t, to, 1, "SELECT count(*) FROM memberships WHERE metadata = $1", metadata)
}

func TestOtherSystemsColumnsAreNotMisread(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	for _, content := range []string{
		`[{"username":"a","metadata":{"plan":"pro"},"_metadata":1,"memberships":[{"firm_code":"ash","role":"admin"}],"firm_role":"Boss"}]`,
		"username,metadata,Meta Data,memberships,preferences\nb,free text,more,gym; golf,vegan\nc@example.com\n",
	} {
		s.Run("import", file(t, content)).Want(0, "0 failed", "memberships  not used")
	}
	wantCount(t, s, 3, "SELECT count(*) FROM memberships WHERE metadata = '' AND firm_role = '' AND role = 'user'")
	wantCount(t, s, 1, "SELECT count(*) FROM firms")

	s.Run("import", file(t, `[{"username":"d","keyturn_export":2}]`)).Want(1, "upgrade Keyturn")
	s.Run("import", file(t, "username,role_level,role_permissions,firm_policy\ne,user,,\n")).Want(1, "no keyturn_export")
	s.Run("import", file(t, "username,role_level,firm_policy,keyturn_export\nf,user\n")).Want(1, "2 of the header's 4 cells")
}

func TestAReleasedExportImportsAsBefore(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	path := file(t, `id,username,email,emailVerified,fullname,firstName,lastName,role,status,department,employeeId,firm_id,firm_code,firm_name,firm_description,firm_status,createdAt,lastLogin,passwordChangedAt,mustChangePassword,mfaEnabled,password_hash,totp_secret,unprovenSignup,invitationPending
7,zoe,zoe@example.com,true,Zoë Lind,,,admin,active,Law,007,3,birch,Birch,,approved,2025-01-31T09:30:00.123Z,,2025-01-31T09:30:00.123Z,false,false,`+knownHash+",,false,false\n")
	if warnings := s.Run("import", path).Want(0, "1 added").Stderr; warnings != "" {
		t.Error(warnings)
	}
	s.Run("import", path).Want(0, "1 already present")
	login(s, "zoe", knownPassword).Want(200).WantField("user.id", 7).WantField("user.role", "admin").WantField("user.firm_id", 3).WantAbsent("user.shared", "user.metadata")
}
