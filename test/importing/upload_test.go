package importing

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func uploadAs(c *harness.Client, content string, fields ...string) *harness.Response {
	return c.Post("users/import", harness.Upload{File: content, Fields: fields})
}

func TestAnAdminsUploadStaysInTheirFirm(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	ash, birch := s.Firm(body{"code": "ash"}), s.Firm(body{"code": "birch", "name": "Birch Secret"})
	admin := s.User("admin", body{"firm_id": ash})
	s.Register("user", body{"firm_id": birch, "username": "taken", "email": "shared@example.com"})
	list := "id,username,email,role,firm_code,emailVerified,google_id,password\n" +
		"900000000,ann,ann@example.com,admin,,true,77," + knownHash + "\n,bo,bo@example.com,,ASH,,,\n,,shared@example.com,manager,,,," + knownHash +
		"\n,taken,other@example.com,,,,,\n,boss,,super_admin,,,,\n,spy,,,birch,,,\n,new,,,elm,,,\n"

	users := s.QueryInt("SELECT count(*) FROM users")
	uploadAs(admin.Client, list, "dry_run=true").Want(200).WantField("report.counts.added", 2).WantField("report.counts.invited", 1).WantField("report.counts.failed", 4)
	uploadAs(admin.Client, list, "dryrun=true").WantError(400, "invalid_input")
	admin.Post("users/import?dry_run=true", harness.Upload{File: list}).WantError(400, "invalid_input")
	wantCount(t, s, users, "SELECT count(*) FROM users")
	wantCount(t, s, 0, "SELECT count(*) FROM invitations")

	done := uploadAs(admin.Client, list).Want(200).WantField("report.counts.added", 2).WantField("report.counts.failed", 4).
		WantField("report.rows.0.needsPassword", true).WantField("report.rows.1.outcome", "invited")
	if text := string(done.Body); strings.Contains(text, "Birch") || strings.Contains(text, "by user") || strings.Contains(text, knownHash[7:]) {
		t.Errorf("the report tells too much: %s", text)
	}
	login(s, "ann", knownPassword).Want(200).WantField("user.id", users+1).WantField("user.externalId", "900000000").
		WantField("user.firm_id", ash).WantField("user.emailVerified", false).WantField("user.createdBy", admin.ID)
	wantCount(t, s, 0, "SELECT count(*) FROM identities")
	wantCount(t, s, 2, "SELECT count(*) FROM firms")
	wantCount(t, s, 1, "SELECT count(*) FROM users WHERE username = 'ann' AND password_assigned")
	wantCount(t, s, 1, "SELECT count(*) FROM memberships WHERE firm_id = $1", birch)
	wantCount(t, s, 1, "SELECT count(*) FROM invitations WHERE firm_id = $1 AND email = 'shared@example.com' AND role = 'manager'", ash)
	admin.Get("audit-logs?action=import_upload").WantField("total", 2).WantField("logs.1.details.dryRun", true)
	uploadAs(admin.Client, list).Want(200).WantField("report.counts.present", 2)

	invite := fmt.Sprintf("users/%d/invite", done.Int("report.rows.0.userId"))
	_, token, _ := strings.Cut(admin.Post(invite, nil).Want(200).WantField("mailed", false).Str("setup_url"), "#")
	s.Client().Post("setup", body{"token": token, "password": harness.Password}).Want(200).WantField("user.username", "bo")
	admin.Post(invite, nil).WantError(409, "has_password")
}

func TestAnUploadTellsWhatItCannotTake(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	admin := s.User("admin")
	const frozen = "username,frozen,mfaEnabled\nann,1,1\n"
	uploadAs(admin.Client, frozen, "dry_run=1").Want(200).WantField("report.columns.1.blocks", true).WantField("report.counts.added", 0)
	uploadAs(admin.Client, frozen).WantError(400, "columns_not_understood")
	uploadAs(admin.Client, frozen, "map=frozen=blocked").Want(200).WantField("report.counts.failed", 1)
	uploadAs(admin.Client, frozen, "map=frozen=blocked", "allow_mfa_loss=true").Want(200).WantField("report.counts.shutOut", 1)

	database, err := os.ReadFile(sqliteFile(t, ""))
	if err != nil {
		t.Fatal(err)
	}
	for _, content := range []string{string(database), "%PDF-1.7", "email\n" + strings.Repeat("a@x\n", 50_001)} {
		uploadAs(admin.Client, content).WantError(400, "unreadable_file")
	}
	uploadAs(admin.Client, strings.Repeat("x", 32<<20+1)).WantError(413, "body_too_large")
	admin.Post("users/import", body{}).WantError(415, "unsupported_media_type")
	uploadAs(s.SuperAdmin().Client, "username\nbo\n").WantError(400, "invalid_input")

	key := s.Bearer(admin.Post("api-keys", body{"name": "sync", "scopes": []string{"users:write"}}).Want(201).Str("key"))
	uploadAs(key, "username,role\ncy,admin\ndi,user\n").Want(200).WantField("report.counts.added", 1).WantField("report.rows.0.outcome", "failed")
}

func TestAnUploadShowsItsProgress(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	list := "username\n"
	for i := range 600 {
		list += fmt.Sprintf("u%d\n", i)
	}
	lines := strings.Split(strings.TrimSpace(string(uploadAs(s.User("admin").Header("Accept", "application/x-ndjson"), list).Want(200).Body)), "\n")
	if last := harness.Parse(t, lines[len(lines)-1]); len(lines) < 4 || lines[len(lines)-2] != `{"done":600,"total":600}` || last.Int("report.counts.added") != 600 {
		t.Errorf("the lines are %.300q", lines)
	}
}

func TestTheConsolesExportHasNoSecretAndNoOtherFirm(t *testing.T) {
	t.Parallel()
	s, mara := twoFirms(t)
	coded := s.User("user", body{"firm_id": mara.FirmID, "fullname": "=1+1"})
	coded.EnrolTOTP()
	table := string(mara.Get("users/export").Want(200).Body)
	if strings.Count(table, "\n") != 3 || !strings.Contains(table, "'=1+1") {
		t.Errorf("the export is\n%s", table)
	}
	for _, secret := range []string{"$", coded.TOTPSecret, "birch", "Bookkeeper", "dark"} {
		if strings.Contains(table, secret) {
			t.Errorf("%q is in\n%s", secret, table)
		}
	}
	if filtered := string(mara.Get("users/export?role=admin").Want(200).Body); strings.Count(filtered, "\n") != 2 {
		t.Errorf("the admins are\n%s", filtered)
	}
	mara.Get("audit-logs?action=user_export").WantField("total", 2)
	uploadAs(mara.Client, table).Want(200).WantField("report.counts.present", 2)
}

func TestAnUploadPlantsNothing(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	admin := s.User("admin")
	list := "username,password,totp_secret,passwordChangedAt\nann," + knownHash + "," + totpSecret + ",2999-01-01\nbo," + strings.Replace(knownHash, "$10$", "$14$", 1) + ",,\n"
	uploadAs(admin.Client, list).Want(200).WantField("report.counts.failed", 2)
	uploadAs(admin.Client, list, "allow_mfa_loss=true").Want(200).WantField("report.counts.failed", 1).
		WantField("report.counts.secondFactorLost", 1).WantField("report.counts.withAuthenticator", 0)
	login(s, "ann", knownPassword).Want(200).WantField("user.username", "ann")
	s.Run("import", file(t, "username,password,passwordChangedAt\ncy,"+knownHash+",2999-01-01\n")).Want(0, "times that lie in the future")
	wantCount(t, s, 0, "SELECT count(*) FROM users WHERE password_changed_at > $1", time.Now().Add(time.Hour).UnixMilli())
}

func TestUploadsAreRationedByFirm(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	admin, other := s.User("admin", body{"firm_id": s.Firm()}), s.User("admin", body{"firm_id": s.Firm()})
	uploadAs(admin.Client, "email\n"+admin.Email+"\n"+other.Email+"\nnew@example.com\n", "dry_run=true").Want(200)
	admin.Get("audit-logs?action=import_upload").WantField("logs.0.details.inOtherFirms", 1)

	uploadAs(admin.Client, "email"+strings.Repeat(",x", 1000)+strings.Repeat("\na@x", 5000)).WantError(400, "unreadable_file")
	largest := "username,deleted" + strings.Repeat("\n,1", 49_999) + "\nann,\n"
	for range 5 {
		uploadAs(admin.Client, largest, "dry_run=true").Want(200)
	}
	if refused := uploadAs(admin.Client, largest, "dry_run=true").WantError(429, "rate_limited"); refused.Header.Get("Retry-After") == "" {
		t.Error("the refusal has no Retry-After")
	}
	uploadAs(other.Client, "username\nbo\n").Want(200)
}
