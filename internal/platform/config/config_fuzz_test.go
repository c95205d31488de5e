package config

import (
	"encoding/binary"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"
	"unicode/utf8"
)

// dotenvRefusal allows no part of the file into a message, since any part may be a secret.
var dotenvRefusal = regexp.MustCompile(`^(line \d+|the file)`)

func FuzzDotenv(f *testing.F) {
	for _, text := range []string{
		"PORT=80\r\nexport host = a # note\n", "\ufeffA='x' # y\rB=\"a\\\"$b\"", "JWT_SECRET=a #b", "BRAND_COLOR= #336699",
		"A=“x”", "A=\"open", "A\x00=\x00b\x00", "\xff\xfeA\x00=\x00", "A=\xe9", "=",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		values, err := ParseDotenv([]byte(text))
		if err != nil {
			if !dotenvRefusal.MatchString(err.Error()) {
				t.Fatalf("the refusal %q does not say where", err)
			}
			return
		}
		for name, value := range values {
			if name == "" || name != strings.ToUpper(name) || !utf8.ValidString(value) || strings.ContainsAny(name+value, "\x00\r\n") {
				t.Fatalf("read %q=%q", name, value)
			}
		}
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\x00\ufeff") {
			return
		}
		// The same settings, as editors on Windows save them.
		units := utf16.Encode([]rune("\ufeff" + text))
		little, _ := binary.Append(nil, binary.LittleEndian, units)
		big, _ := binary.Append(nil, binary.BigEndian, units)
		for _, saved := range [][]byte{[]byte("\ufeff" + strings.ReplaceAll(text, "\n", "\r\n")), little, big} {
			if again, err := ParseDotenv(saved); err != nil || !maps.Equal(again, values) {
				t.Fatalf("saved as %q, it reads %q, %v; want %q", saved, again, err, values)
			}
		}
	})
}

func FuzzDotenvKeepsAQuotedSecret(f *testing.F) {
	for _, secret := range []string{"pa$WORD${x}", ` a #b `, `back\"slash\`, "it's `so`", `\n`} {
		f.Add(secret)
	}
	f.Fuzz(func(t *testing.T, secret string) {
		if !utf8.ValidString(secret) || strings.ContainsAny(secret, "\x00\r\n") {
			t.Skip()
		}
		spellings := []string{`"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(secret) + `" # a comment`}
		if !strings.Contains(secret, "'") {
			spellings = append(spellings, "'"+secret+"'")
		}
		for _, written := range spellings {
			values, err := ParseDotenv([]byte("AUDIT_KEY=" + written + "\nPORT=1"))
			if want := (map[string]string{"AUDIT_KEY": secret, "PORT": "1"}); err != nil || !maps.Equal(values, want) {
				t.Fatalf("%s reads as %q, %v", written, values, err)
			}
		}
	})
}

// The _FILE forms are left out: they would open whatever path the fuzzer made up.
var fuzzedSettings = [][2]string{
	{"PORT", "443"}, {"PUBLIC_URL", "https://Auth.Example.com:443/base/"}, {"CORS_ORIGINS", "https://a.example, http://[::1]:3000/"},
	{"TRUSTED_PROXIES", "10.1.2.3/8, ::ffff:1.2.3.4"}, {"ACCESS_TOKEN_EXPIRY", "1.5d"}, {"ACCESS_TOKEN_TTL_MIN", "0.5"}, {"REFRESH_TOKEN_EXPIRY", "8h30m"},
	{"REFRESH_GRACE", "0s"}, {"SESSION_IDLE_TIMEOUT", "off"}, {"LOCKOUT_WINDOW_MIN", "1e9"}, {"AUTH_RATE_LIMIT_PER_MIN", "-1"}, {"BCRYPT_COST", "31"},
	{"ROLES", "HR:manager, Admin:admin"}, {"COOKIE_DOMAIN", ".example.com"}, {"ACCESS_COOKIE_NAME", "__Host-a"}, {"COOKIE_SAMESITE", "None"},
	{"JWT_SECRET", "0123456789abcdef0123456789abcdef"}, {"AUDIT_KEY_PREVIOUS", "change-me,b"}, {"SMTP_URL", "smtp://u:p%40@mail.example:25?tls=off"},
	{"DATABASE_URL", "postgres://u:p@db.example/k"}, {"REDIS_URL", "redis://:%zz@cache.example"}, {"METRICS_ADDR", ":9090"}, {"BRAND_COLOR", "#336699"},
}

func FuzzSettings(f *testing.F) {
	for i, setting := range fuzzedSettings {
		f.Add(uint8(i), setting[1])
	}
	f.Fuzz(func(t *testing.T, which uint8, value string) {
		name := fuzzedSettings[int(which)%len(fuzzedSettings)][0]
		c, err := From(map[string]string{name: value, "MAIL_FROM": "keyturn@example.com"})
		if err != nil {
			if !strings.Contains(err.Error(), name) {
				t.Fatalf("the refusal of %s is %q", name, err)
			}
			const mark = "zq7Xw"
			if _, err := From(map[string]string{name: value + mark}); name != "ROLES" && err != nil && strings.Contains(err.Error(), mark) {
				t.Fatalf("the refusal %q repeats the value", err)
			}
			return
		}
		for promise, kept := range promisesOf(c) {
			if !kept {
				t.Errorf("%s=%q is accepted, but it is not so that %s", name, value, promise)
			}
		}
	})
}

// promisesOf lists what the rest of the program takes for granted.
func promisesOf(c *Config) map[string]bool {
	badOrigin := func(origin string) bool {
		u, err := url.Parse(origin)
		return err != nil || u.Host == "" || u.Path != "" || strings.Contains(origin, "*") || http.NewCrossOriginProtection().AddTrustedOrigin(origin) != nil
	}
	short := func(secret string) bool { return secret != "" && len(secret) < 32 }
	return map[string]bool{
		"the port is a port":        c.Port >= 1 && c.Port <= 65535,
		"origins are exact":         !badOrigin(c.PublicOrigin) && !slices.ContainsFunc(c.CORSOrigins, badOrigin),
		"links can be appended":     strings.HasPrefix(c.PublicURL, c.PublicOrigin) && !strings.HasSuffix(c.PublicURL, "/") && !strings.ContainsAny(c.PublicURL, "?#\r\n"),
		"tokens live a second":      min(c.Tokens.AccessTTL, c.Tokens.SessionTTL) >= time.Second,
		"no time is negative":       min(c.Tokens.RefreshGrace, c.Tokens.IdleTimeout, c.Limits.LockoutWindow) >= 0,
		"no count is negative":      min(c.Limits.PerAccount, c.Limits.PerAddress) >= 0,
		"bcrypt's cost is bearable": c.Passwords.BcryptCost >= 4 && c.Passwords.BcryptCost <= 16,
		"the cookie can be set":     (&http.Cookie{Name: c.Cookies.AccessName, Domain: c.Cookies.Domain}).Valid() == nil && c.Cookies.AccessName != c.Cookies.RefreshName,
		"keys are long enough":      !short(c.Secrets[AccessSecret].Current) && !slices.ContainsFunc(c.Secrets[AuditKey].Previous, short),
		"a super admin stays one":   c.Roles.Of("super_admin").Level.String() == "super_admin",
	}
}
