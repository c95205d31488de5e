package importer

import (
	"strings"
	"testing"

	"github.com/keyturn/keyturn/internal/password/hash"
)

func TestAnUploadsHashHasAnOrdinaryCost(t *testing.T) {
	fill := strings.NewReplacer("BCRYPT", "XajjQvNhvvRt5GSeFk1xFeyqRrsxkhBkUiQeg0dt.wU1qD4aFDcga", "SALT", "c2FsdHNhbHRzYWx0", "HEX", strings.Repeat("ab", 32),
		"KEY", strings.Repeat("A", 43), "LONG", strings.Repeat("A", 86))
	for form, costs := range map[string][2]string{
		"$2a$#$BCRYPT":                                            {"13", "14"},
		"{bcrypt}$2a$#$BCRYPT":                                    {"12", "16"},
		"$wp$2y$#$BCRYPT":                                         {"10", "15"},
		"bcrypt_sha256$$2b$#$BCRYPT":                              {"12", "16"},
		"$argon2id$v=19$m=#,t=1,p=1$SALT$KEY":                     {"65536", "131072"},
		"argon2$argon2id$v=19$m=102400,t=#,p=8$SALT$KEY":          {"2", "3"},
		"$scrypt$ln=16,r=8,p=#$SALT$KEY":                          {"1", "8"},
		"scrypt$16384$SALT$8$#$LONG==":                            {"5", ""},
		"scrypt:#:8:1$SALT$HEXHEX":                                {"32768", "131072"},
		"$fbscrypt$v=1,n=#,r=8,p=1,ss=Bw==,sk=LONG==$SALT$LONG==": {"14", "17"},
		"pbkdf2_sha256$#$SALT$KEY=":                               {"1500000", "4000000"},
		"pbkdf2:sha256:#$SALT$HEX":                                {"1500000", "4000000"},
		"$pbkdf2-sha256$i=#$SALT$LONG":                            {"27500", "1500000"},
		"$pbkdf2$#$SALT$KEY":                                      {"1000", "1500000"},
		"$5$rounds=#$SALT$KEY":                                    {"50000", "1000000"},
		"$P$#saltsalt" + strings.Repeat(".", 22):                  {"B", "H"},
		"#" + strings.Repeat("ab", 16) + ":HEXHEX":                {"", ""},
	} {
		for i, cost := range costs {
			stored := fill.Replace(strings.Replace(form, "#", cost, 1))
			if i == 1 && cost == "" {
				continue
			}
			if err := hash.Check(stored); err != nil || hasOrdinaryCost(stored) != (i == 0) {
				t.Errorf("%s with %s: ordinary is %t, %v", form, cost, hasOrdinaryCost(stored), err)
			}
		}
	}
}
