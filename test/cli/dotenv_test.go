package cli

import (
	"encoding/binary"
	"testing"
	"unicode/utf16"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/test/harness"
)

// wantSigningSecret starts the server and checks which secret signs its tokens.
func wantSigningSecret(t *testing.T, s *harness.Server, secret string) {
	t.Helper()
	s.Start()
	if _, err := jwt.Parse(s.SuperAdmin().Token, func(*jwt.Token) (any, error) { return []byte(secret), nil }); err != nil {
		t.Errorf("the secret was not read as %q: %v", secret, err)
	}
}

func utf16Text(order binary.AppendByteOrder, text string) string {
	var encoded []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		encoded = order.AppendUint16(encoded, unit)
	}
	return string(encoded)
}

func TestDotenvAsPeopleSaveIt(t *testing.T) {
	t.Parallel()
	const secret = "é$HOME#${X}=" + goodSecret
	const line = "JWT_SECRET=" + secret
	for name, content := range map[string]string{
		"no final newline":    line,
		"byte-order mark":     "\ufeff" + line + "\n",
		"CRLF":                "# keys\r\n\r\n" + line + "\r\nLOG_LEVEL=info\r\n",
		"UTF-16 from Windows": utf16Text(binary.LittleEndian, "\ufeff"+line+"\r\n"),
		"UTF-16 big-endian":   utf16Text(binary.BigEndian, "\ufeff"+line+"\n"),
		"export and spaces":   "  export JWT_SECRET = " + secret + "  \n",
		"double quotes":       `JWT_SECRET="` + secret + `" # the key` + "\n",
		"single quotes":       "JWT_SECRET='" + secret + "'\n",
		"a comment after":     line + " # the key\n",
	} {
		t.Run(name, func(t *testing.T) {
			s := prepare(t)
			write(t, s, ".env", content)
			wantSigningSecret(t, s, secret)
		})
	}
}

func TestUnreadableDotenvIsRefusedByLineNumber(t *testing.T) {
	s := prepare(t)
	for _, line := range []string{
		`JWT_SECRET="` + goodSecret, "JWT_SECRET " + goodSecret, goodSecret, "JWT_SECRET=“" + goodSecret + "”",
		"JWT_SECRET=" + goodSecret + " #tail", "JWT_SECRET=\xe9" + goodSecret, "JWT_SECRET='" + goodSecret + "'tail",
	} {
		write(t, s, ".env", "# keys\r\nLOG_LEVEL=info\r\n"+line+"\r\nAUDIT_KEY="+goodSecret+"2\r\n")
		wantHidden(t, wantRefusedStart(t, s, ".env", "line 3"), goodSecret)
	}
}

func TestWhereSettingsComeFrom(t *testing.T) {
	t.Parallel()
	t.Run("the environment wins over .env, whichever name each uses", func(t *testing.T) {
		s := prepare(t, Env{"JWT_SECRET": goodSecret})
		write(t, s, ".env", "ACCESS_TOKEN_SECRET=other"+goodSecret)
		wantSigningSecret(t, s, goodSecret)
	})
	t.Run("a secret may be in a file", func(t *testing.T) {
		s := prepare(t)
		s.Set(Env{"ACCESS_TOKEN_SECRET_FILE": write(t, s, "secret.txt", goodSecret+"\r\n")})
		wantSigningSecret(t, s, goodSecret)
	})
	t.Run("--env-file replaces .env", func(t *testing.T) {
		s := prepare(t)
		write(t, s, ".env", "MFA_REQUIRED=most")
		s.Run("config", "check").Want(1, "MFA_REQUIRED")
		s.Run("config", "check", "--env-file", write(t, s, "other.env", "MFA_REQUIRED=all")).Want(0)
		s.Run("--env-file", "missing.env", "config", "check").Want(1, "missing.env")
	})
}
