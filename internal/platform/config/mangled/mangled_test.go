package mangled

import (
	"math/rand/v2"
	"strings"
	"testing"
)

const key = "k3Jq8vN2xW7pL5rT9yB4mC6dF1gH0sZa"

func TestATemplatesTextIsGuessable(t *testing.T) {
	for _, text := range []string{
		"${SOME_LONG_VARIABLE_NAME_FROM_THE_HOST}", "$SOME_LONG_VARIABLE_NAME_FROM_THE_HOST", "$some_long_variable_name_from_the_host",
		"$SOMELONGVARIABLENAMEFROMTHEHOSTMACHINE", "$someLongVariableNameFromTheHostMachine", "$$SOME_LONG_VARIABLE_NAME_FROM_THE_HOST",
		"${SECRET:-a-default-that-is-in-the-repository}", "${SECRET:?must be set by whoever deploys}", "${FIRST_HALF_OF_IT}${SECOND_HALF_OF_IT}",
		"keyturn-production-access-${SUFFIX}", `"${SOME_LONG_VARIABLE_NAME_FROM_THE_HOST}"`, "${SOME_LONG_VARIABLE_NAME_FROM_THE_HOST}\r",
		"$(cat /run/secrets/access_token_secret)", "`openssl rand -base64 48 | tr -d =`", "openssl rand -base64 48 | tr -d '=+/'",
		"$(SOME_LONG_VARIABLE_NAME_IN_KUBERNETES)", "$env:SOME_LONG_VARIABLE_NAME_ON_WINDOWS", "%SOME_LONG_VARIABLE_NAME_ON_WINDOWS%",
		"{{ .Values.keyturn.accessTokenSecret }}", "${{ secrets.KEYTURN_ACCESS_TOKEN_SECRET }}", "{{ lookup('env', 'KEYTURN_SECRET') }}",
		"<%= ENV['KEYTURN_ACCESS_TOKEN_SECRET'] %>", "#{KEYTURN_ACCESS_TOKEN_SECRET_VALUE}", "__KEYTURN_ACCESS_TOKEN_SECRET_VALUE__",
		"@KEYTURN_ACCESS_TOKEN_SECRET_VALUE@", "((keyturn.access-token-secret-value))", "${aws:secretsmanager/keyturn/access-token}",
		"<paste the output of openssl rand -hex 32>", "<a-long-random-string-of-32-bytes-or-more>", "# make one with: openssl rand -hex 32",
		"/run/secrets/keyturn_access_token_secret", "op://production/keyturn/access-token-secret",
	} {
		if !Guessable(text, 32) {
			t.Errorf("%q would be a key", text)
		}
	}
}

func TestRandomKeysAreNotGuessable(t *testing.T) {
	for _, text := range []string{key, key[:27] + "$Tail", "$" + key, key[:28] + "${x}", "${HOME_DIR}" + key, `"` + key + `"`, "/" + key, key + " # note"} {
		if Guessable(text, 32) {
			t.Errorf("%q would be refused", text)
		}
	}
	var printable []byte
	for c := byte('!'); c <= '~'; c++ {
		printable = append(printable, c)
	}
	const letters = "abcdefghijklmnopqrstuvwxyz0123456789"
	random := rand.New(rand.NewPCG(1, 2))
	// Hex, Base64, URL-safe Base64, Django's and a password manager's.
	for _, alphabet := range []string{
		"0123456789abcdef", letters + strings.ToUpper(letters[:26]) + "+/", letters + strings.ToUpper(letters[:26]) + "-_", letters + "!@#$%^&*(-_=+)", string(printable),
	} {
		for range 5000 {
			text := make([]byte, 32)
			for i := range text {
				text[i] = alphabet[random.IntN(len(alphabet))]
			}
			if Guessable(string(text), 32) {
				t.Errorf("%q would be refused", text)
			}
		}
	}
}

func TestDamageIsDescribed(t *testing.T) {
	for want, values := range map[string][]string{
		"not filled in": {"$BRAND", "${X}", "postgres://app:$DB_PASSWORD@db/app", "%APPDATA%\\keyturn", "{{ name }}", "<name>", "$(hostname)", "<no value>"},
		"quotes":        {`"Acme"`, "'Acme'", "“Acme”"},
		"comment":       {"Acme # the name"},
		"missing value": {"undefined", "null", "None", "[object Object]", "postgres://app:undefined@db/app", "https://undefined/auth"},
		"password":      {"postgres://app:@db/app"},
		"line break":    {key + "\n" + key, key + `\n`},
		"invisible":     {"Acme\u200b", "\ufeffAcme", "Ac\u00a0me", "Acm\xe9"},
		"home folder":   {"~/keyturn"},
		"CR":            {key + "\r", key + " "},
	} {
		for _, value := range values {
			if got := Describe(value); !strings.Contains(got, want) {
				t.Errorf("%q: got %q, want %q", value, got, want)
			}
		}
	}
	for _, sound := range []string{
		key, key + "$Tail", `"Acme, Inc." <auth@acme.example>`, "Acme <auth@acme.example>", "Shop #1", "#336699", "Save $5", "100% Café", "نامه\u200cها",
		"postgres://app:p%40ss%C3%A9%2Fx@db/app?sslmode=require", "redis://:pw@cache:6379/0", `C:\keyturn\data`, "hr:manager,employee:user",
	} {
		if got := Describe(sound); got != "" {
			t.Errorf("%q %s", sound, got)
		}
	}
}
