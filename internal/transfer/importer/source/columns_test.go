package source

import (
	"fmt"
	"io"
	"strings"
	"testing"
)

func survey(t *testing.T, content string, pairs, ignored []string) (users []User, columns map[string]Column, err error) {
	t.Helper()
	options := Options{Now: today}
	if options.Mapping, err = ParseMapping(pairs, ignored); err != nil {
		return nil, nil, err
	}
	f, err := OpenUpload(t.Context(), io.NewSectionReader(strings.NewReader(content), 0, int64(len(content))), options)
	if err != nil {
		return nil, nil, err
	}
	defer f.Close()
	found, err := f.Survey(t.Context(), func(u User) error { users = append(users, u); return nil })
	columns = map[string]Column{}
	for _, column := range found.Columns {
		columns[column.Name] = column
	}
	return users, columns, err
}

func TestWhatMayBearOnAccess(t *testing.T) {
	for blocks, cells := range map[bool]string{
		true: `ACCOUNTLOCKEDFLAG=1 user_ban=spam ban_reason=spam is_frozen=yes expires_at=2020-01-01 valid_until=2020-01-01 removed_on=2020-01-01
			sms_2fa=1 yubikey_id=cc1 mfa=enabled totp_digits=8 is_admin=true administrator=1 can_login=0 approved=no account_state=3 not_locked=0
			standing=Banned password_must_be_reset=1 userAccountControl=514 two_factor_token=abc lock_state=disabled`,
		false: `is_frozen=0 is_admin=false can_login=1 account_state=active mfa=disabled unlock_token=x lock_version=3 LockoutEnabled=1 state=Kent
			reset_password_expires=2020-01-01 forgot_password_token=x bank=Birch banner=x.png DirSyncEnabled=False trial_expires_at=2020-01-01
			is_superuser=1 groups=law role_id=2 administrative_area=Kent last_active=2020-01-01 removed_on=0000-00-00`,
	} {
		for cell := range strings.FieldsSeq(cells) {
			name, value, _ := strings.Cut(cell, "=")
			_, columns, err := survey(t, fmt.Sprintf("email,%s\na@x,%s\n", name, value), nil, nil)
			if got := columns[name]; err != nil || got.Blocks != blocks || got.Unused != 1 || got.As != "" {
				t.Errorf("%s: %+v, %v", cell, got, err)
			}
		}
	}
}

func TestABanIsFoundInsideAnObjectAndInAnotherTable(t *testing.T) {
	const nested = `[{"email":"a@x","app_metadata":{"plan":3,"risk":{"banned":true},"newsletter":{"enabled":false}}}]`
	const dump = "INSERT INTO users (id, email) VALUES (1, 'a@x');\nINSERT INTO user_bans (user_id) VALUES (1);\nINSERT INTO cache_locks (owner) VALUES (1);\n"
	for content, name := range map[string]string{nested: "app_metadata.risk.banned", dump: "user_bans"} {
		_, columns, err := survey(t, content, nil, nil)
		for _, column := range columns {
			if column.Blocks != (column.Name == name) {
				t.Errorf("%+v", column)
			}
		}
		_, waived, waivedErr := survey(t, content, nil, []string{name})
		if err != nil || waivedErr != nil || !columns[name].Blocks || waived[name].Blocks || !waived[name].Ignored {
			t.Errorf("%s: %+v (%v), then %+v (%v)", name, columns[name], err, waived[name], waivedErr)
		}
	}
	users, _, err := survey(t, nested, []string{"app_metadata.risk.banned=blocked", "app_metadata.plan=metadata.billing.plan"}, nil)
	if err != nil || users[0].Status != "suspended" || users[0].Metadata != `{"billing":{"plan":3}}` {
		t.Errorf("%+v, %v", users, err)
	}
}

func TestMappingAndIgnoring(t *testing.T) {
	const list = "Kennung,Post,Name,E-Mail,Gesperrt,Stufe,Chef,status\na,a@x,Ada,old@x,ja,007,1,3\n"
	users, columns, err := survey(t, list, []string{"kennung=login", "Post=email", "gesperrt=banned", "Stufe=metadata.level", "Chef=admin"}, []string{"STATUS", "name"})
	if err != nil {
		t.Fatal(err)
	}
	wantUsers(t, users, "list a a@x admin suspended")
	if users[0].Metadata != `{"level":"007"}` || columns["E-Mail"].Unused != 1 || columns["Stufe"].As != "metadata.level" || !columns["Name"].Ignored {
		t.Errorf("%s %+v", users[0].Metadata, columns)
	}
	users, _, err = survey(t, "email,E-Mail\na@x,b@x\n", nil, []string{"E-Mail"})
	if err != nil || users[0].Email != "a@x" {
		t.Errorf("%+v, %v", users, err)
	}
	for want, given := range map[string][2][]string{
		"must be COLUMN=FIELD":    {{"email"}},
		"the fields are id,":      {{"Name=nickname"}},
		`no column "Namez"`:       {nil, {"Namez"}},
		"mapped or ignored twice": {{"Name=username"}, {"Name"}},
		"same place in metadata":  {{"Name=metadata.a", "Post=metadata.a.b"}},
	} {
		if _, _, err := survey(t, list, given[0], given[1]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestASecondColumnOfOneFieldIsReportedWhereItDiffers(t *testing.T) {
	_, columns, err := survey(t, "email,mail,,empty\na@x,a@x,note,\n,b@x,,\nc@x,other@x,,\n", nil, nil)
	if _, listed := columns["empty"]; err != nil || listed || columns["mail"].As != "email" || columns["mail"].Unused != 1 || columns["column 3"].Unused != 1 {
		t.Errorf("%+v, %v", columns, err)
	}
}
