package importing

import (
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

type body = harness.JSON

var claimSettings = harness.Env{"TOKEN_CLAIMS": "plan=firm.metadata.plan,team=user.metadata.team"}

// twoFirms makes, through the API, somebody who is an admin of ash and a Bookkeeper of birch.
func twoFirms(t *testing.T) (*harness.Server, *harness.User) {
	t.Helper()
	s := harness.Start(t, claimSettings)
	root := s.SuperAdmin()
	ash, birch := s.Firm(body{"code": "ash"}), s.Firm(body{"code": "birch", "metadata": body{"plan": "pro"}})
	s.Firm(body{"code": "empty"})
	root.Put("open-permissions", body{"permissions": []string{"books:read", "books:write", "spare"}}).Want(200)
	root.Post("roles", body{"name": "Bookkeeper", "level": "manager", "permissions": []string{"books:write", "books:read"}, "firm_id": birch}).Want(201)
	root.Post("roles", body{"name": "Auditor", "level": "user", "permissions": []string{"audit"}}).Want(201)
	root.Post("roles", body{"name": "Unheld", "level": "user"}).Want(201)
	root.Patch("roles/admin", body{"permissions": []string{"billing"}}).Want(200)
	root.Put(fmt.Sprintf("firms/%d/policy", birch), body{"sessionMaxAge": 3600, "signInMethods": []string{"password", "passkey"}}).Want(200)
	s.Register("Auditor", body{"firm_id": birch, "username": "audrey"})

	mara := s.User("admin", body{"firm_id": ash, "metadata": body{"team": "=red, \"A\""}})
	mara.Post("change-password", body{"currentPassword": mara.Password, "newPassword": mara.Password + "!"}).Want(200)
	mara.Password += "!"
	mara.SignIn()
	mara.Patch("me", body{"preferences": body{"theme": "dark"}}).Want(200)
	link := root.Post("members/invitations", body{"email": mara.Email, "role": "Bookkeeper", "department": "Books", "firm_id": birch}).Want(201).Str("join_url")
	_, token, _ := strings.Cut(link, "#")
	mara.Post("join", body{"token": token}).Want(200)
	root.Patch(fmt.Sprintf("users/%d?firm_id=%d", mara.ID, birch), body{"employeeId": "007", "metadata": body{"team": "blue"}}).Want(200)
	return s, mara
}

func TestAnExportCarriesAccess(t *testing.T) {
	t.Parallel()
	from, mara := twoFirms(t)
	exported := from.Run("export").Want(0, "Users exported: 3", "Firms without users, which are not in it: 1 (empty)",
		"Roles that nobody holds, which are not in it: 1 (Unheld)", "in it has: 1 (spare)", "backup codes", `"passwordAssigned":true`)

	for _, format := range []string{"json", "csv"} {
		path, to := file(t, from.Run("export", "--format", format).Want(0).Stdout), harness.Start(t, claimSettings)
		report := []string{"3 added", "Roles added: 2 (Auditor, birch/Bookkeeper)", "Roles given their permissions: 1 (admin)",
			"own roles: 2 (books:write, books:read)", "Added to several firms: 1"}
		to.Run("import", "--dry-run", path).Want(0, report...)
		wantCount(t, to, 0, "SELECT count(*) FROM roles")
		if warnings := to.Run("import", path).Want(0, report...).Stderr; warnings != "" {
			t.Errorf("%s: %s", format, warnings)
		}
		entries := to.QueryInt("SELECT count(*) FROM audit_logs")
		for _, s := range []*harness.Server{to, from} {
			if warnings := s.Run("import", path).Want(0, "0 added, 3 already present").Stderr; warnings != "" {
				t.Errorf("%s again: %s", format, warnings)
			}
		}
		wantCount(t, to, entries, "SELECT count(*) FROM audit_logs")
		if got := to.Run("export").Want(0).Stdout; got != exported.Stdout {
			t.Errorf("through %s:\n%s\nwant\n%s", format, got, exported.Stdout)
		}

		_, claims := harness.DecodeJWT(t, to.Client().Login(mara, body{"firm_code": "birch"}).Want(200).WantField("user.preferences.theme", "dark").Str("token"))
		if got := fmt.Sprintln(claims.Str("role"), claims.Str("firm_role"), claims.Strings("permissions"), claims.Str("plan"), claims.Str("team")); got != "manager Bookkeeper [books:write books:read] pro blue\n" {
			t.Errorf("the token in birch says %s", got)
		}
		to.Client().Login(mara, body{"firm_code": "ash"}).Want(200).WantField("user.role", "admin").WantField("user.permissions.0", "billing")
		wantCount(t, to, 3600, "SELECT policy_session_seconds FROM firms WHERE code = 'birch'")
		wantCount(t, to, 1, "SELECT count(*) FROM audit_logs WHERE action = 'member_join' AND firm_id = (SELECT id FROM firms WHERE code = 'birch')")
		to.Run("audit", "verify").Want(0, "valid")
	}

	const released = "id,username,email,emailVerified,fullname,firstName,lastName,role,status,department,employeeId,firm_id,firm_code,firm_name," +
		"firm_description,firm_status,createdAt,lastLogin,passwordChangedAt,mustChangePassword,mfaEnabled,"
	from.Run("export", "--format", "csv").Want(0, released+"password_hash,totp_secret,unprovenSignup,invitationPending,")
	from.Run("export", "--format", "csv", "--without-secrets").Want(0, released+"invitationPending,")
}

func TestASharedAccountIsKnownAndListedInEachFirm(t *testing.T) {
	t.Parallel()
	s, mara := twoFirms(t)
	for _, code := range []string{"ash", "birch"} {
		if warnings := s.Run("import", file(t, "email,firm_code\n"+mara.Email+","+code)).Want(0, "1 already present").Stderr; warnings != "" {
			t.Errorf("in %s: %s", code, warnings)
		}
	}
	s.Run("import", file(t, "email,firm_code\n"+mara.Email+",empty")).Want(1, "who has another firm")
	s.Run("import", rows(t, body{"email": mara.Email, "firm_code": "empty", "memberships": []body{{"firm_code": "birch", "status": "suspended"}}})).
		Want(0, "1 already present", `is in the firm "empty" in the file, but user`, `is suspended in the firm "birch" in the file`)
	wantCount(t, s, 2, "SELECT count(*) FROM memberships WHERE user_id = $1 AND status = 'active'", mara.ID)

	if table := s.Run("list-users").Want(0, "manager (Bookkeeper)").Stdout; strings.Count(table, mara.Email) != 2 {
		t.Errorf("want a line for each firm:\n%s", table)
	}
	listed := harness.Parse(t, s.Run("list-users", "--json").Want(0).Stdout)
	if len(listed.List("")) != 3 || listed.Has("1.memberships") || listed.Str("2.firm_code") != "ash" ||
		listed.Str("2.memberships.0.role") != "admin" || listed.Str("2.memberships.1.firm_role") != "Bookkeeper" {
		t.Errorf("list-users --json prints %s", listed)
	}
}
