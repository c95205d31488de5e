package importing

import (
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestRowsAreJoinedOnlyByAnAddressOrAHash(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	s.Run("import", file(t, "id,username,tenant_id\n1,admin,1\n1,admin,2\n")).Want(1, "1 added", "row 3 (admin): failed: duplicate")
	wantCount(t, s, 1, "SELECT count(*) FROM memberships")

	s.Run("import", file(t, "email,firm_code,role\nbo@example.com,ash,nobody\nbo@example.com,birch,user\n")).
		Want(1, "2 failed", "same person as row 2, which was not imported")
	twoFirms := file(t, "email,firm_code\ncy@example.com,birch\ncy@example.com,ash\n")
	s.Run("import", "--dry-run", "--firm", "ash", "--only-firm", twoFirms).Want(1, "1 added", "row 2 (cy@example.com): failed: names a firm other")
	if out := s.Run("import", "--dry-run", "--firm", "solo", twoFirms).Output(); strings.Count(out, "joins the firm that the row names") != 1 {
		t.Errorf("the report is %s", out)
	}
	s.Run("import", twoFirms).Want(0, "1 added", "a further firm: 1")
	s.Run("import", twoFirms).Want(0, "0 added, 2 already present")
}

func TestTheStricterOfRepeatedRowsHolds(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	s.Run("import", file(t, "id,email,banned,deleted,totp_secret\n4,bo@example.com,0,,\n4,bo@example.com,1,,\n5,cy@example.com,,,\n5,cy@example.com,,,"+totpSecret+
		"\n6,di@example.com,,,\n6,di@example.com,,1,\n7,ed@example.com,,1,\n8,ed@example.com,,,\n9,ed@example.com,1,,\n")).
		Want(1, "3 added", "row 3 is of the same person and is not active", "row 5 is of the same person and has a second factor",
			"row 7 is of the same person and is deleted", "This row is not active, which was NOT applied to the user of row 9", "authenticator app: 1")
	wantCount(t, s, 4, "SELECT user_id FROM memberships WHERE status = 'suspended'")
}

func TestALaterImportMakesNoIDOfTheApplications(t *testing.T) {
	t.Parallel()
	const first = "id,username,firm_id,firm_code\n4,ann,2,ash\n5,bo,3,birch\n"
	for _, later := range []string{"username\ncy\n", "username,firm_code\ncy,elm\n"} {
		s := harness.New(t)
		s.Run("import", file(t, first)).Want(0)
		s.Run("import", file(t, later)).Want(0)
		wantCount(t, s, 1000000001, "SELECT user_id FROM memberships WHERE firm_id = 1000000001")
	}
	s := harness.Start(t)
	admin := s.User("admin")
	s.Run("import", file(t, "id,username,firm_code\n40,ann,ash\n")).Want(0)
	uploadAs(admin.Client, "username\ncy\n").Want(200).WantField("report.rows.0.userId", 1000000001)
}

func TestASecondImportNamesWhatItLeavesUnchanged(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	const header = "email,role,plan,password\n"
	first := file(t, header+"bo@example.com,user,free,\n")
	s.Run("import", first, "--map", "plan=metadata.plan").Want(0)
	if out := s.Run("import", first, "--map", "plan=metadata.plan").Want(0).Output(); strings.Contains(out, "warning") {
		t.Errorf("the same file gives %s", out)
	}
	out := s.Run("import", file(t, header+"bo@example.com,admin,paid,"+knownHash), "--map", "plan=metadata.plan").
		Want(0, "1 already present", "has another role", "has other metadata", "has no password").Output()
	if strings.Contains(out, "another password") {
		t.Errorf("the report is %s", out)
	}
}

func TestTheReportTellsOfShutFirmsAndNumberedRoles(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	s.Run("import", file(t, "username,firm_code,firm_status,role\nann,ash,suspended,\nbo,ash,suspended,\ncy,elm,approved,\ndi,elm,approved,0\n")).
		Want(1, "suspended or pending, as at the source: 1", "until their firm is approved: 2", "--ignore role")
}

func TestAFileWithTooManyFirmsIsRefused(t *testing.T) {
	t.Parallel()
	var list strings.Builder
	for i := range 100_001 {
		fmt.Fprintf(&list, "u,f%d\n", i)
	}
	harness.New(t).Run("import", file(t, "username,firm_code\n"+list.String())).Want(1, "more than 100000 firms", "nothing was imported")
}
