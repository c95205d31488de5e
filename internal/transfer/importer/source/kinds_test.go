package source

import (
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha512"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/internal/password/hash"
)

func TestEachSystemsFile(t *testing.T) {
	firebase, _ := ParseFirebaseConfig([]byte(sample(t, "firebase-config.txt")))
	const created = " 2025-03-04T05:06:07Z"
	for name, c := range map[string]struct {
		content string
		want    []string
	}{
		"Google": {sample(t, "workspace.csv"), []string{
			"Google Workspace ines@example.com Inês Prado active", "Google Workspace barred@example.com Bart Red inactive",
			"Google Workspace coded@example.com Tom Lund active " + factorWithoutSecret}},
		"Firebase": {sample(t, "firebase.csv"), []string{
			"Firebase f1 ines@example.com Inês Prado active verified" + created, "Firebase f2 barred@example.com inactive" + created,
			"Firebase f3 social@example.com active verified" + created}},
		"Authelia": {sample(t, "authelia.yml"), []string{"Authelia ines ines@example.com Inês Prado active", "Authelia barred 007 inactive"}},
		"htpasswd": {sample(t, "htpasswd"), []string{"htpasswd inês active", "skip: commented out"}},
		"WordPress": {sample(t, "wordpress.sql"), []string{
			"WordPress 7 ines ines@example.com Inês Prado active", "WordPress 8 barred barred@example.com suspended",
			"WordPress 9 coded coded@example.com Tom active " + secret}},
		"Entra": {"id,userPrincipalName,mail,accountEnabled,state\ne1,a@x,ada@x,True,Kent\ne2,b_y.example#EXT#@x,,False,\n",
			[]string{"Entra e1 a@x ada@x active", "Entra e2 b@y.example inactive"}},
		"Microsoft 365": {"Block credential,Object Id,User principal name\nTrue,m1,a@x\n", []string{"Microsoft 365 m1 a@x suspended"}},
		"Devise": {"email,encrypted_password,remember_created_at,otp_secret,otp_required_for_login\na@x,,,{},t\nb@x,,,{},f\n",
			[]string{"Devise a@x active " + unreadableSecret, "Devise b@x active"}},
		"MongoDB": {`[{"_id":{"$oid":"66f0"},"email":"a@x","lockUntil":{"$date":"2099-01-01T00:00:00Z"}},{"email":"b@x","lockUntil":1700000000000}]`,
			[]string{"list 66f0 a@x suspended", "list b@x active"}},
		"a wrapper": {`{"count":1,"data":[{"user_id":5,"login":"a"}]}`, []string{"list 5 a active"}},
		"Django": {`[{"model":"auth.group","pk":1,"fields":{"name":"x"}},
			{"model":"otp_totp.totpdevice","pk":1,"fields":{"user":3,"confirmed":true,"key":"3132333435363738393031323334353637383930","step":30,"t0":0,"digits":6}},
			{"model":"shop.customer","pk":3,"fields":{"password":"!","email":"a@x","is_superuser":true,"date_joined":null}}]`, []string{"Django 3 a@x active " + secret}},
		"older Keycloak": {`{"users":[{"username":"a","credentials":[{"type":"totp","hashedSaltedValue":"12345678901234567890","algorithm":"HmacSHA1","digits":6,"period":30}]},
			{"username":"b","credentials":[{"type":"hotp","hashedSaltedValue":"12345678901234567890"}]}]}`, []string{"Keycloak a active " + secret, "Keycloak b active " + otherCodes}},
		"Supabase's schema": {`SET standard_conforming_strings = on;
			INSERT INTO public.users (id, email) VALUES ('p', 'profile@x');
			INSERT INTO auth.users (id, email, encrypted_password, raw_user_meta_data) VALUES ('u1', 'a@x', '', '{}'), ('u2', 'b@x', '', '{}');
			INSERT INTO auth.mfa_factors (user_id, factor_type, status, secret) VALUES ('u1', 'totp', 'verified', '` + secret + `'), ('u2', 'totp', 'unverified', 'x');`,
			[]string{"Supabase u1 a@x active " + secret, "Supabase u2 b@x active"}},
		"a dump with bytes": {"/*!40101 SET NAMES utf8mb4 */;\nINSERT INTO `users` (`email`, `name`, `photo`) VALUES ('a@x', 'Zoë', _binary '\xff\xd8\xff\xe0');\n",
			[]string{"list a@x Zoë active"}},
		"a ban that ran out": {"username,banned,banExpires\na,1,2020-01-01\nb,1,\nc,1,2099-01-01\n", []string{"list a active", "list b suspended", "list c suspended"}},
		"either reading":     {"username,LockoutEnd\na,6/1/2021 10:05:00 AM +00:00\nb,01/02/2026\n", []string{"list a active", "list b suspended"}},
		"empty cells":        {"email\tusername\tlast_name\na@x\tNULL\tNull\nb@x\t\\N\t\\N\n", []string{"list a@x Null active", "list b@x active"}},
		"a QR code's text": {"username,totp_secret\na,otpauth://totp/x?secret=" + secret + "\nb,otpauth://totp/x?digits=8&secret=" + secret + "\n",
			[]string{"list a active " + secret, "list b active " + otherCodes}},
		"a rounded id": {"id,username\n1.04E+20,a\n", []string{"row 2: a spreadsheet has rounded the id; save the file again with that column as text"}},
	} {
		t.Run(name, func(t *testing.T) { wantUsers(t, mustRead(t, c.content, Options{Firebase: firebase}), c.want...) })
	}
}

func TestASPNETsHashes(t *testing.T) {
	salt := []byte("sixteen bytes...")
	old, _ := pbkdf2.Key(sha1.New, "plum", salt, 1000, 32)
	recent, _ := pbkdf2.Key(sha512.New, "plum", salt, 2000, 32)
	header := []byte{1}
	for _, number := range []uint32{2, 2000, 16} {
		header = binary.BigEndian.AppendUint32(header, number)
	}
	for _, raw := range []string{"\x00" + string(salt) + string(old), string(header) + string(salt) + string(recent)} {
		users := mustRead(t, "UserName,SecurityStamp,PasswordHash\na,x,"+base64.StdEncoding.EncodeToString([]byte(raw)), Options{})
		if ok, err := hash.Verify(users[0].PasswordHash, "plum", nil); !ok {
			t.Errorf("version %d does not verify: %v", raw[0]+2, err)
		}
	}
}

func TestALongYAMLFileIsReadInParts(t *testing.T) {
	var text strings.Builder
	text.WriteString("---\nusers:\n")
	for i := range 9000 {
		fmt.Fprintf(&text, "  u%d:\n    displayname: User\n\n    groups:\n    - staff\n", i)
	}
	users := mustRead(t, text.String(), Options{})
	for i, u := range users {
		if u.Username != fmt.Sprint("u", i) || u.Row != 3+5*i || u.Err != nil {
			t.Fatalf("user %d is %+v", i, u)
		}
	}
	if len(users) != 9000 {
		t.Errorf("%d users", len(users))
	}
}

func TestFormatOverridesTheMarks(t *testing.T) {
	wantUsers(t, mustRead(t, "user_id,email\n5,a@x\n", Options{Format: "auth0"}), "Auth0 auth0|5 a@x active")
	wantUsers(t, mustRead(t, "user_id,email\nauth0|5,a@x\n", Options{Format: "list"}), "list auth0|5 a@x active")
}

func TestOneColumnsNameIsNoSystemsMark(t *testing.T) {
	for _, column := range []string{"local_id", "mfa_factors", "multifactor", "custom_password_hash"} {
		users := mustRead(t, "user_id,email,password,"+column+"\n18,a@x,$2a$10$x,[]\n", Options{})
		if u := users[0]; u.Format != List || u.ID != 18 {
			t.Errorf("with %s, the user is %+v", column, u)
		}
	}
}

func TestAFileOfAnotherKindIsToldSo(t *testing.T) {
	for want, content := range map[string]string{
		"a PDF":                "%PDF-1.7\nemail\n",
		"pg_restore":           "PGDMP\x01",
		"zip archive":          "PK\x03\x04....",
		"binary file":          "\x7fELF\x02\x01\x01",
		"web page":             "<!DOCTYPE html>\nemail\n",
		"this is XML":          "<?xml version=\"1.0\"?>\n<users>\n<email>\n",
		"LDIF":                 "version: 1\n\ndn: uid=a\nmail: a@x\n",
		"file of settings":     "# Local\nDATABASE_URL=x\nusername\n",
		"passwd or shadow":     "root:$6$a$b:19000:0:99999:7:::\n",
		"YAML without":         "services:\n  web:\n    username: a\n",
		"without a header":     "a@x,Ada\nb@x,Bo\n",
		"(Name, Phone) has no": "Name,Phone\nAda,1\n",
		"no known kind":        "Notes\n\nEmail\nWrite to the office about it\nThen wait a week\n",
		"it has name, version": `{"name":"shop","version":"1.0.0"}`,
		"SQL Server script":    "USE [app]\r\nGO\r\nINSERT [dbo].[AspNetUsers] ([Email]) VALUES (N'a@x')\r\nGO\r\n",
		"--format firebase":    "f1,a@x,true" + strings.Repeat(",", 21) + "5 March 2024,,,,,\n",
		"no users table":       "INSERT INTO orders (id) VALUES (1);\n",
		"choose one with":      "INSERT INTO a.users (email) VALUES ('a@x');\nINSERT INTO b.users (email) VALUES ('b@x');\n",
	} {
		if _, err := read(t, content, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	manyKeys := func(format string) string {
		var text strings.Builder
		for i := range 20_000 {
			fmt.Fprintf(&text, format, i)
		}
		return text.String()
	}
	for i, c := range []struct{ want, content string }{
		{"16,384 columns", "email\na@x" + strings.Repeat(",", 1<<20)},
		{"16,384 columns", "email\nb\"x\na@x" + strings.Repeat(",", 1<<20)},
		{"16,384 columns", "email" + strings.Repeat(",", 1<<20)},
		{"16,384 columns", `[{"email":"a@x"` + manyKeys(`,"k%d":1`) + "}]"},
		{"16,384 columns", manyKeys(`{"email":"a@x","k%d":1}` + "\n")},
		{"over 4 MiB", "email,photo\na@x," + strings.Repeat("x", 5<<20)},
		{"over 4 MiB", `{"users":[{"photo":"` + strings.Repeat("x", 5<<20) + `"}]}`},
		{"over 8 MiB", "email,name\na@x,\"" + strings.Repeat("x", 9<<20)},
		{"nested more than 64", `[{"email":"a@x","deep":` + strings.Repeat("[", 100)},
		{"16,384 values", "a: &a [x,x,x,x,x,x,x,x,x,x,x,x]\nb: &b [*a,*a,*a,*a,*a,*a,*a,*a,*a,*a,*a,*a]\nc: &c [*b,*b,*b,*b,*b,*b,*b,*b,*b,*b,*b,*b]\n" +
			"users:\n  a:\n    groups: [*c,*c,*c,*c,*c,*c,*c,*c,*c,*c,*c,*c]\n"},
	} {
		if _, err := read(t, c.content, Options{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("file %d: got %v, want %q", i, err, c.want)
		}
	}
	wide := "email" + strings.Repeat(",", 16_383) + "\na@x" + strings.Repeat(",", 16_383)
	wantUsers(t, mustRead(t, wide, Options{}), "list a@x active")
}
