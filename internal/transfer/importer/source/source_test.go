package source

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/password/hash"
)

var today = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

func sample(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func read(t *testing.T, content string, options Options) (users []User, err error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "users")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	options.Now = today
	f, err := Open(t.Context(), path, options)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if _, err := f.Survey(t.Context(), func(User) error { return nil }); err != nil {
		return nil, err
	}
	err = f.Users(t.Context(), func(u User) error {
		users = append(users, u)
		return nil
	})
	return users, err
}

func mustRead(t *testing.T, content string, options Options) []User {
	t.Helper()
	users, err := read(t, content, options)
	if err != nil {
		t.Fatal(err)
	}
	return users
}

// describe lists what is set, to keep expectations short.
func describe(u User) string {
	if u.Err != nil {
		return fmt.Sprintf("row %d: %v", u.Row, u.Err)
	}
	if u.Skip != "" {
		return "skip: " + u.Skip
	}
	parts := []string{string(u.Format), u.SourceID, u.Username, u.Email, u.Fullname, u.FirstName, u.LastName, u.Role, u.Status, u.TOTPSecret, u.OtherFactor}
	if u.EmailVerified {
		parts = append(parts, "verified")
	}
	if !u.CreatedAt.IsZero() {
		parts = append(parts, u.CreatedAt.Format(time.RFC3339))
	}
	return strings.Join(strings.Fields(strings.Join(append(parts, u.Warnings...), " ")), " ")
}

func wantUsers(t *testing.T, users []User, want ...string) {
	t.Helper()
	var got []string
	for _, u := range users {
		got = append(got, describe(u))
	}
	if g, w := strings.Join(got, "\n"), strings.Join(want, "\n"); g != w {
		t.Errorf("got\n%s\nwant\n%s", g, w)
	}
}

const secret = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"

func TestExports(t *testing.T) {
	firebase, err := ParseFirebaseConfig([]byte(sample(t, "firebase-config.txt")))
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		file, firstPassword string
		want                []string
	}{
		{"auth0.json", "allmine", []string{
			"Auth0 auth0|501 ines@example.com Inês Prado active verified",
			"Auth0 barred@example.com suspended",
			"Auth0 auth0|503 coded@example.com Tom active " + secret}},
		{"auth0.ndjson", "allmine", []string{
			"Auth0 auth0|66f00000aa11bb22cc33dd01 ines@example.com active verified",
			"Auth0 auth0|502 barred@example.com suspended"}},
		{"supabase.csv", "allmine", []string{
			"Supabase 5c0e7a52-0000-4000-8000-000000000001 ines@example.com Inês Prado active verified 2025-03-04T05:06:07Z",
			"Supabase 5c0e7a52-0000-4000-8000-000000000002 barred@example.com suspended",
			"skip: deleted", "skip: anonymous"}},
		{"keycloak.json", "password", []string{
			"Keycloak k-1 ines ines@example.com Inês Prado active verified 2025-03-04T05:06:07Z",
			"Keycloak k-2 barred barred@example.com inactive",
			"Keycloak k-3 coded coded@example.com active " + secret,
			"skip: a service account"}},
		{"firebase.json", "user1password", []string{
			"Firebase f1 ines@example.com Inês Prado active verified 2025-03-04T05:06:07Z",
			"Firebase f2 barred@example.com inactive",
			"Firebase f3 social@example.com active"}},
		{"clerk.csv", "allmine", []string{
			"Clerk user_1 ines@example.com Inês Prado active verified",
			"Clerk user_2 coded coded@example.com Tom Null active " + secret}},
		{"list.csv", "allmine", []string{
			"list 7 ines ines@example.com Inês Prado admin active verified 2025-03-04T05:06:07Z",
			"list 8 barred barred@example.com O’Neil, Seán user suspended"}},
	} {
		t.Run(c.file, func(t *testing.T) {
			users := mustRead(t, sample(t, c.file), Options{Firebase: firebase})
			wantUsers(t, users, c.want...)
			if ok, err := hash.Verify(users[0].PasswordHash, c.firstPassword, nil); !ok {
				t.Errorf("the first user's password does not verify: %v", err)
			}
		})
	}
}

func TestRowsAreJudgedOneByOne(t *testing.T) {
	const unknown = " a second factor whose secret is not in the file"
	for name, c := range map[string]struct {
		content string
		want    []string
	}{
		"damaged first line": {"{\"email\":\"a@x\n{\"email\":\"b@x\"}\n\n[1]\n",
			[]string{"row 1: this is not a valid JSON object", "list b@x active", "row 4: this is not a valid JSON object"}},
		"wrong shapes": {`[null,{"username":["a"]},{"username":"a","blocked":"maybe"},{"username":"a","blocked":true,"Blocked":false},{"username":42}]`, []string{
			"row 1: this is not a valid JSON object",
			"row 2: username must be a single value, not a list or an object",
			"row 3: blocked must be true or false",
			"row 4: Blocked is given twice, with different values",
			"list 42 active"}},
		"cells": {"Staff\n\nusername,status,fullname\na,active\nb\nc,active,Lee, Kim\nd,active,Bo \"B\"\n'=e,active,\n", []string{
			"list a active",
			"row 5: the row has 1 of the header's 3 cells",
			"row 6: the row has more cells than the header; put quotes around a value that holds ','",
			`row 7: a quote is out of place; put the whole cell in quotes and double each " inside it`,
			"list =e active"}},
		"bans": {"username,status,is_active,banned_until\na,active,FALSCH,\nb,active,1,infinity\n",
			[]string{"list a inactive", "list b suspended"}},
		"times": {"username,created_at\na,01/02/2025\nb,2025-03-04 10:36:07 +0530\nc,1741064767\n", []string{
			"list a active created_at was left out: write times as 2025-01-31T09:30:00Z",
			"list b active 2025-03-04T05:06:07Z", "list c active 2025-03-04T05:06:07Z"}},
		"factors": {`[{"username":"a","mfaEnabled":true},{"username":"b","mfaEnabled":false,"totp_secret":"` + secret + `"},
			{"username":"c","totp_secret":"AAAA"},{"localId":"d","email":"d@x","mfaInfo":[{}]},{"username":"e","mfa_factors":[{"phone":{}}]},
			{"username":"f","credentials":[{"type":"webauthn"}]},
			{"username":"g","credentials":[{"type":"otp","secretData":"{}","credentialData":"{\"subType\":\"totp\",\"digits\":8}"}]}]`, []string{
			"Firebase a active" + unknown, "Firebase b active",
			"Firebase c active " + unreadableSecret,
			"Firebase d d@x active" + unknown,
			"Auth0 e active a second factor by phone or e-mail",
			`Keycloak f active a credential of type "webauthn"`,
			"Keycloak g active one-time codes other than TOTP with six digits, SHA-1 and 30 seconds"}},
		"guarded export": {"user_id,email\n'auth0|1,'a@x\n", []string{"Auth0 auth0|1 a@x active"}},
		"partial realm":  {`{"users":[{"username":"a","totp":true,"realmRoles":[]}]}`, []string{"Keycloak a active" + unknown}},
		"footer":         {"username,fullname\na@x\nTotal: 1\n", []string{"list a@x active", "skip: a total or a count of rows, not a user"}},
		"metadata": {"email,role,raw_user_meta_data\na@x,Authenticated,Ada\n", []string{
			"Supabase a@x active raw_user_meta_data is not a JSON object, so no name was taken from it"}},
		"peppered hash": {"primary_email_address,password_digest,password_hasher\na@x,$2a$10$x,bcrypt_peppered\n", []string{
			"row 2: unknown password hash scheme: password_hasher must be one of bcrypt, argon2i, argon2id, pbkdf2_sha256_django"}},
	} {
		t.Run(name, func(t *testing.T) { wantUsers(t, mustRead(t, c.content, Options{}), c.want...) })
	}
}

func TestUnreadableFilesSayWhy(t *testing.T) {
	for want, content := range map[string]string{
		"empty":                           " \r\n",
		"email or username":               "name,phone\nAda,1\n",
		`"email" twice`:                   "email,E-Mail\n",
		"line 2 opens a quote":            "email,name\na@x,\"Ada\nb@x,Bo\n",
		"breaks off after 1 user;":        `{"users":[{"email":"a@x"},{"em`,
		"not valid after 1 user,":         `[{"email":"a@x"} {"email":"b@x"}]`,
		"REALM-users-N.json":              `{"realm":"shop","enabled":true}`,
		"several Keycloak realms":         `[{"realm":"a","users":[]},{"realm":"b","users":[]}]`,
		"--firebase-config":               sample(t, "firebase.json"),
		"line 2 is not UTF-8":             "email,name\na@x,\xc8\xe2\xe0\xed\n",
		"line 3 is not UTF-8":             "email,name\na@x,Zoë\nb@x,Zo\xeb\n",
		"read the SQLite database: file ": "SQLite format 3\x00" + strings.Repeat("?", 200),
	} {
		if _, err := read(t, content, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
