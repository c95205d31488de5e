package browser_test

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/keyturn/keyturn/test/harness"
)

func (b *tab) chooseFile(name, content string) (path string) {
	b.t.Helper()
	path = filepath.Join(b.t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		b.t.Fatal(err)
	}
	b.see("At most 32 MiB")
	run(b, chromedp.SetUploadFiles(chromedp.CSS("input[type=file]"), []string{path}))
	return path
}

// downloadCSV returns the rows of a download, with the header.
func (b *tab) downloadCSV(name string) [][]string {
	b.t.Helper()
	text, marked := strings.CutPrefix(b.download(name), "\ufeff")
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || !marked {
		b.t.Fatalf("%s is not CSV with a UTF-8 mark (%v): %s", name, err, text)
	}
	return rows
}

func csvOf(rows ...[]string) string {
	var text strings.Builder
	_ = csv.NewWriter(&text).WriteAll(rows)
	return text.String()
}

func addresses(n int) string {
	var text strings.Builder
	text.WriteString("email\n")
	for i := range n {
		fmt.Fprintf(&text, "staff%d@example.com\n", i)
	}
	return text.String()
}

func TestImportingAFileInTheConsole(t *testing.T) {
	t.Parallel()
	harness.RequireNPM(t, "axe-core")
	s := harness.Start(t)
	admin := s.User("admin", harness.JSON{"fullname": "Ada Quill", "firm_id": s.Firm(harness.JSON{"name": "Birch Legal"})})
	s.Register("user", harness.JSON{"email": "omar@example.com", "firm_id": s.Firm()})
	b := openBrowser(t, s.URL)
	b.signIn(admin)
	b.press("Users")
	b.inspect("import-list")
	b.press("Import")
	b.see("Its users join Birch Legal.")
	b.inspect("import-start")

	b.chooseFile("staff.csv", csvOf(
		[]string{"id", "email", "name", "lock_state", "plan", markup("column"), "login"},
		[]string{"u-1", "mara@example.com", "Mara Lind", "no", "pro", "x", ""},
		[]string{"u-2", "ivo@example.com", "Ivo Marsh", "yes", "free", "", ""},
		[]string{"u-3", "omar@example.com", "Omar Finch", "no", "", "", ""},
		[]string{"u-4", "not an address", "Nobody", "no", "", "", "=" + markup("row")},
		[]string{"u-5", "yuki@example.com", "Yuki Hale", "no", "", "", ""},
	))
	b.press("Start the dry run")
	b.see("“lock_state” may bear on", "Needs your decision", "a plain list, with 5 rows")
	b.seeAsText("column")
	b.seeNo("Import 4 users", "To add")
	b.inspect("import-blocked")

	b.choose("Map or ignore lock_state", "Map to blocked")
	b.press("Repeat the dry run")
	b.see("Import 4 users")
	b.choose("Map or ignore plan", "Map to metadata")
	b.see("the dry run must be repeated")
	b.seeNo("Import 4 users", "Would fail")
	b.fill("Metadata key for plan", "tier")
	b.choose("Map or ignore "+markup("column"), "Ignore")
	b.press("Repeat the dry run")
	b.see("metadata.tier", "Ignored", "To add\n3", "To invite\n1", "Would fail\n1")
	b.seeAsText("row")
	b.inspect("import-dry-run")
	admin.Get("users").WantField("total", 1)

	b.press("Import 4 users")
	b.see("Import finished", "staff.csv, into Birch Legal.", "Added\n3", "1 link was not mailed")
	b.seeAsText("row")
	b.inspect("import-finished")
	admin.Get("users?q=mara").WantField("users.0.metadata.tier", "pro")
	admin.Get("users?q=ivo").WantField("users.0.status", "suspended")
	failed := b.downloadCSV("Download the failed rows")
	if len(failed) != 2 || !slices.Equal(failed[0], []string{"row", "who", "reason"}) || failed[1][1] != "'="+markup("row") || failed[1][2] == "" {
		t.Errorf("the failed rows are %q", failed)
	}

	admin.Put(fmt.Sprintf("users/%d/status", admin.Get("users?q=yuki").Int("users.0.id")), harness.JSON{"status": "inactive"}).Want(200)
	b.allowErrors("409 (Conflict)")
	b.press("All users", "Import", "Invite 2 users")
	b.see("1 of 2 invited", "Not invited", "2 links were not mailed")
	b.inspect("import-invited")
	b.press("Import another file")
	b.see("Close the report?")
	b.press("Cancel")
	links := b.downloadCSV("Download the links")
	if len(links) != 3 || links[1][1] != "omar@example.com" || links[2][1] != "mara@example.com" {
		t.Fatalf("the links are %q", links)
	}
	_, token, _ := strings.Cut(links[1][3], "#")
	s.Client().Post("join/preview", harness.JSON{"token": token}).WantField("invitation.firm_name", "Birch Legal")
	mara := b.anotherPerson()
	mara.visit(links[2][3])
	mara.see("New password")

	b.press("Import another file", "Repeat the dry run")
	b.see("Already here\n3")
	b.press("Audit log")
	b.see("Ada Quill tried a file of 5 rows in a dry run for Birch Legal.", "Ada Quill began to import a file of 5 rows into Birch Legal.",
		"Ada Quill imported Mara Lind.", "Ada Quill invited Mara Lind.")
}

func TestASuperAdminMendsARefusedFile(t *testing.T) {
	t.Parallel()
	harness.RequireNPM(t, "axe-core")
	in, mail := startInbox(t)
	s := harness.Start(t, mail)
	firm := s.Firm(harness.JSON{"name": "Harbour Tax"})
	b := openBrowser(t, s.URL)
	b.allowErrors("400 (Bad Request)")
	b.signIn(s.SuperAdmin())
	b.press("Users")
	b.choose("Firm", "Harbour Tax")
	b.press("Import")

	b.chooseFile("people.csv", "contact,name\nzofia@example.com,Zofia \xa3\xb9ka\n")
	b.press("Start the dry run")
	b.see("says which column names the account")
	b.inspect("import-refused")
	b.fill("Column name", "contact", "Encoding", "windows-1250")
	b.choose("Map or ignore", "Map to email")
	b.press("Repeat the dry run", "Import 1 user", "Invite 1 user")
	b.see("people.csv, into Harbour Tax.", "1 link is being mailed.")
	b.seeNo("Download the links")
	in.link(t, "/setup")
	s.SuperAdmin().Get("users?q=zofia").WantField("users.0.fullname", "Zofia Łąka").WantField("users.0.firm_id", firm)

	// Another file starts afresh.
	b.press("Import another file")
	b.chooseFile("factors.csv", "email,mfa_enabled\nlena@example.com,true\n")
	b.press("Start the dry run")
	b.see("allow_mfa_loss imports the user without it", "There is nobody to import.")
	b.press("Options", "Allow the loss of second factors (allow_mfa_loss)", "Repeat the dry run")
	b.see("1 user comes without the second factor", "Import 1 user")
}

func TestALongReportShowsFailuresFirst(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	b := openBrowser(t, s.URL)
	b.signIn(s.User("admin"))
	b.visit("/admin#users?import=true")
	file := "email\n" + s.Register("user", harness.JSON{"firm_id": s.Firm()}).Email + "\n"
	for i := range 120 {
		file += fmt.Sprintf("not an address %d\n", i)
	}
	b.chooseFile("long.csv", file)
	b.press("Start the dry run")
	b.see("The first 100 of 121 are shown")
	if shown := b.read(".messages .badge"); shown != strings.TrimSpace(strings.Repeat("Would fail\n", 100)) {
		t.Errorf("the outcomes shown are %q", shown)
	}
	if failed, all := len(b.downloadCSV("Download the failed rows")), len(b.downloadCSV("Download all messages")); failed != 1+120 || all != 1+121 {
		t.Errorf("the downloads have %d and %d lines", failed, all)
	}
}

func TestAnImportedUsersPageAndTheExport(t *testing.T) {
	t.Parallel()
	harness.RequireNPM(t, "axe-core")
	s := harness.Start(t)
	admin := s.User("admin", harness.JSON{"fullname": "Ada Quill"})
	s.Register("user", harness.JSON{"fullname": "Ivo Marsh"})
	b := openBrowser(t, s.URL)
	b.allowErrors("409 (Conflict)")
	b.signIn(admin)
	b.press("Users", "Import")
	path := b.chooseFile("one.csv", "id,email,name\nu-1,mara@example.com,Mara Lind\n")
	b.press("Start the dry run")
	b.see("Import 1 user")
	// What is imported is what the dry run saw.
	if err := os.WriteFile(path, []byte(addresses(3)), 0o600); err != nil {
		t.Fatal(err)
	}
	b.press("Import 1 user")
	b.see("Added\n1")

	b.press("Users", "Manage Ivo Marsh", "Invite", "Create invitation")
	b.see("Ivo Marsh can sign in already.")
	b.press("Cancel")
	b.seeNo("External ID")
	b.press("All users", "Manage Mara Lind")
	b.see("External ID\nu-1")
	b.inspect("import-user")
	b.press("Invite", "Create invitation")
	if link := b.read(".secret"); !strings.HasPrefix(link, s.URL+"/setup#") {
		t.Errorf("the invitation is %q", link)
	}
	b.press("Done", "Edit profile")
	b.fill("External ID", markup("externalId"))
	b.press("Save")
	b.see("Ada Quill changed Mara Lind’s external ID.")
	b.seeAsText("externalId")

	b.press("All users")
	b.fill("Search", "mara")
	b.wantListed("Mara Lind")
	if rows := b.downloadCSV("Export"); len(rows) != 2 || !slices.Contains(rows[1], "mara@example.com") {
		t.Errorf("the export is %q", rows)
	}
	b.press("Audit log")
	b.see("Ada Quill exported the users, without their secrets.")
}
