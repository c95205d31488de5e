package source

import (
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

func TestABlankSwitch(t *testing.T) {
	const warning = "is_active is empty, and true in other rows"
	checkAll(t, map[string]verdict{
		"beside true":   {content: "email,is_active\na@x,\nb@x,1\n", users: "inactive; active", says: warning},
		"beside both":   {content: "email,is_active\na@x,NULL\nb@x,0\nc@x,1\n", users: "inactive; inactive; active", says: warning},
		"beside false":  {content: "email,is_active\na@x,\nb@x,0\n", users: "active; inactive"},
		"all blank":     {content: "email,is_active\na@x,\nb@x,\n", users: "active; active"},
		"JSON":          {content: `[{"email":"a@x"},{"email":"b@x","is_active":null},{"email":"c@x","is_active":true}]`, users: "active; inactive; active"},
		"not read":      {content: "email,approved\na@x,\nb@x,1\n", stops: "approved"},
		"a list status": {content: "email,status\na@x,\n", users: "active"},
		"a dump status": {content: "INSERT INTO users (email, status) VALUES ('a@x', NULL);\n", users: "pending"},
		"a firm's": {content: "INSERT INTO users (email, company_id) VALUES ('a@x', 1), ('b@x', 2);\nINSERT INTO companies (id, is_active) VALUES (1, NULL), (2, 1);\n",
			users: "1 suspended active; 2 active", says: warning},
	})
}

func TestFurtherWordsOfRisk(t *testing.T) {
	for stops, cells := range map[bool]string{
		true: `Gesperrt=ja Aktiv=nein Gelöscht=1 Bloqué=oui Actif=non Désactivé=1 Bloqueado=sí Activo=no Ativo=0 Sospeso=1 Geblokkeerd=ja Zustand=gesperrt
			del_flag=1 left_at=2020-01-01 employeeLeaveDateTime=2020-01-01 access=none access_level=none force_reset=1
			state=expired state=closed state=ldap_blocked state=blockedPendingApproval workflow_state=deleted_by_admin`,
		false: `Gesperrt=nein Aktiv=ja del_flag=0 state=CA state=Maryland state=unlocked Estado=Jalisco subscription_status=expired model=x is_frozen=N/A`,
	} {
		for cell := range strings.FieldsSeq(cells) {
			name, value, _ := strings.Cut(cell, "=")
			want := verdict{content: fmt.Sprintf("email,%s\na@x,%s\n", name, value)}
			if stops {
				want.stops = name
			}
			t.Run(cell, want.check)
		}
	}
	object := func(members string) string { return `[{"email":"a@x",` + members + `}]` }
	checkAll(t, map[string]verdict{
		"account":       {content: object(`"account":{"active":false}`), stops: "account.active"},
		"account is on": {content: object(`"account":{"active":true}`)},
		"app_metadata":  {content: object(`"app_metadata":{"isActive":false}`), stops: "app_metadata.isActive"},
		"status":        {content: object(`"status":{"isActive":false}`), stops: "status; status.isActive"},
		"status mapped": {content: object(`"status":{"isActive":false}`), maps: "status.isActive=enabled", ignores: "status", users: "inactive"},
		"a factor":      {content: object(`"factors":[{"factor_type":"phone","status":"verified"}]`), users: "active held"},
		"unfinished":    {content: object(`"factors":[{"factor_type":"totp","status":"unverified"}]`), users: "active"},
		"other factors": {content: object(`"factors":["sms"]`), stops: "factors"},
		"Auth0's":       {content: object(`"multifactor":["guardian"],"multifactor_last_modified":"2024-01-01T00:00:00Z"`), users: "active held"},
	})
}

func TestPlaceholdersAndUnreadableTimes(t *testing.T) {
	for _, nothing := range []string{"N/A", "Null", "-", "[NULL]", "None"} {
		row := "a@x" + strings.Repeat(","+nothing, 6)
		content := "email,locked_until,deleted_at,banned,email_verified,created_at,account_expires_at\n" + row
		wantUsers(t, mustRead(t, content, Options{}), "list a@x active")
	}
	lock := func(end string) string { return "email,Locked Until\na@x," + end }
	const warning = "Locked Until is not a time that can be read"
	checkAll(t, map[string]verdict{
		"SQL Server":   {content: lock("Jun  1 2021 10:05AM"), users: "active"},
		"milliseconds": {content: lock("Jun  1 2021  9:05:00:000PM"), users: "active"},
		"ahead":        {content: lock("Jun  1 2099 10:05AM"), users: "suspended"},
		"a serial":     {content: lock("44348.42"), users: "suspended", says: warning},
		"cut short":    {content: lock("05:00.0"), users: "suspended", says: warning},
		"a start":      {content: "email,locked_at\na@x,05:00.0", users: "suspended", says: "locked_at is not a time"},
	})
}

func TestNamesAndAddresses(t *testing.T) {
	const microsoft = "Block credential,User principal name,Proxy addresses\nFalse,ada@x.onmicrosoft.com,"
	for content, want := range map[string]string{
		`{"users":[{"primaryEmail":"a@x","name":{"givenName":"Ada","familyName":"Vale","fullName":"Ada B. Vale"},"suspended":true,"orgUnitPath":"/"}]}`: "Google Workspace a@x Ada B. Vale Ada Vale suspended",

		microsoft + "SMTP:ada@example.com+smtp:a@x.com":          "Microsoft 365 ada@x.onmicrosoft.com ada@example.com active",
		microsoft + "smtp:a@x.com+SMTP:a+b@example.com+SIP:a@x":  "Microsoft 365 ada@x.onmicrosoft.com a+b@example.com active",
		microsoft + "smtp:a@x.com":                               "Microsoft 365 ada@x.onmicrosoft.com active",
		"email,name,last_name\na@x,\"Ada\r\nVale\",\"de\tVale\"": "list a@x Ada Vale de Vale active",
		"id,email,phone\nu7,,555\nu8,b@x,":                       `row 2: the user with the id "u7" has no username or email; one of them is required`,
		"email,Email Verified\na@x,maybe":                        "row 2: Email Verified must be true or false",
	} {
		wantUsers(t, mustRead(t, content, Options{})[:1], want)
	}
	if _, columns, err := survey(t, "email,email_verified\na@x,maybe", nil, nil); err != nil || columns["email_verified"].As != "emailVerified" {
		t.Errorf("%+v, %v", columns, err)
	}
}

func TestAListInOneFlagGetsAHint(t *testing.T) {
	for _, given := range [][2][]string{{{"a=role,b=department"}}, {{"a=metadata.x,b=metadata.y"}}, {{"a=role,b"}}, {nil, {"a,b"}}} {
		if _, _, err := survey(t, "email,a,b\na@x,1,2\n", given[0], given[1]); err == nil || !strings.Contains(err.Error(), "repeat the flag") {
			t.Errorf("%v: %v", given, err)
		}
	}
}

func BenchmarkWideRows(b *testing.B) {
	f := &File{headings: map[[2]string]*heading{}, dialect: plainList, records: &record.File{}}
	from := record.Record{Cells: []record.Cell{{Name: "email", Text: "a@x"}}}
	for i := range 16_000 {
		from.Cells = append(from.Cells, record.Cell{Name: fmt.Sprint("ban_", i, "_reason"), Text: "x"})
	}
	for b.Loop() {
		r := f.newRow("", from)
		r.user()
		r.tally()
	}
}
