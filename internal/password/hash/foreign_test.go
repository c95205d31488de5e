package hash

import (
	"strings"
	"testing"

	"github.com/GehirnInc/crypt/sha512_crypt"
)

// filler is valid as hex and in every base64 alphabet.
func filler(length int) string { return strings.Repeat("A", length) }

var (
	atTheirBounds = []string{
		"$P$5" + filler(30), "$H$H" + filler(30), "$wp$2y$15$" + filler(53),
		"$5$rounds=1000$s$" + filler(43), "$6$rounds=1000000$" + filler(16) + "$" + filler(86), "$1$$" + filler(22),
		"$bcrypt-sha256$v=2,t=2b,r=16$" + filler(22) + "$" + filler(31), "bcrypt_sha256$$2b$16$" + filler(53),
		"$pbkdf2-sha256$5000000$c2FsdA$" + filler(43), "pbkdf2:sha256:5000000$salt$" + filler(64),
		"$scrypt$ln=17,r=8,p=4$c2FsdA$" + filler(43), "scrypt$131072$salt$8$4$" + filler(86), "scrypt:131072:8:4$salt$" + filler(128),
	}
	costlyForeign = []string{
		"$P$4" + filler(30), "$H$I" + filler(30), "$P$z" + filler(30), "$wp$2y$16$" + filler(53), "$wp$2y$03$" + filler(53),
		"$5$rounds=999$s$" + filler(43), "$6$rounds=1000001$s$" + filler(86), "{CRYPT}$6$rounds=999999999$s$" + filler(86),
		"$bcrypt-sha256$v=2,t=2b,r=17$" + filler(22) + "$" + filler(31), "bcrypt_sha256$$2b$17$" + filler(53),
		"bcrypt$$2b$17$" + filler(53), "{bcrypt}$2a$31$" + filler(53), "{ARGON2}$argon2id$v=19$m=131073,t=1,p=1$c2FsdA$" + filler(43),
		"$pbkdf2-sha256$5000001$c2FsdA$" + filler(43), "{PBKDF2}2500001$c2FsdA$" + filler(43), "pbkdf2:sha256:5000001$salt$" + filler(64),
		"$scrypt$ln=18,r=8,p=1$c2FsdA$" + filler(43), "$scrypt$ln=64,r=8,p=1$c2FsdA$" + filler(43),
		"scrypt$131072$salt$8$5$" + filler(86), "scrypt:1:8:1$salt$" + filler(128), "scrypt:16:0:1$salt$" + filler(128),
	}
	damagedForeign = []string{
		"$P$B" + filler(29), "$P$B" + filler(31), "$P$!" + filler(30), "$wp$2y$10$" + filler(52), "$wp$whole$2y$10$" + filler(53),
		"$apr1$salt$", "$apr1$ninechars$" + filler(22), "$1$salt$" + filler(43), "$1$rounds=1000$salt$" + filler(22), "$1$rounds=1$" + filler(22),
		"$5$salt$" + filler(86), "$5$rounds=01000$salt$" + filler(43), "$5$rounds=99999999999$salt$" + filler(43),
		"$6$rounds=999999999$" + filler(86), "$6$" + filler(17) + "$" + filler(86), "$6$salt$" + filler(86) + "\n",
		"{SHA}", "{SHA}" + filler(26), "{SHA}" + filler(32), "{SSHA}" + filler(27), "{SSHA}" + filler(31) + "!",
		"{bcrypt}$1$salt$" + filler(22), "{ARGON2}$2b$10$" + filler(53), "bcrypt$2b$10$" + filler(53), "bcrypt_sha256$" + filler(60),
		"$bcrypt-sha256$v=2,t=2b$" + filler(22) + "$" + filler(31), "$bcrypt-sha256$v=2,t=2b,r=4$" + filler(21) + "$" + filler(32),
		"$pbkdf2$$c2FsdA$" + filler(27), "$pbkdf2$1000$c2FsdA$AAAA",
		"pbkdf2:sha256$salt$" + filler(64), "pbkdf2:sha256:1$$" + filler(64), "pbkdf2:sha256:1$salt$", "pbkdf2:sha256:1$salt$" + filler(63),
		"$scrypt$ln=4,r=8$c2FsdA$" + filler(43), "$scrypt$ln=4,r=8,p=1$c2FsdA$", "scrypt$1000$salt$8$1$" + filler(86),
		"scrypt$16$salt$8$" + filler(86), "scrypt:0:8:1$salt$" + filler(128), "scrypt:16:8$salt$" + filler(128), "scrypt:16:8:1$salt$AAAA",
	}
	unknownForeign = []string{
		"rqXexS6ZhobKA", "{CRYPT}rqXexS6ZhobKA", // DES crypt
		filler(32), filler(40), filler(64), "{noop}hunter2hunter2", "$plaintext$hunter2hunter2", "{", "{CRYPT}",
		"{CRYPT}{CRYPT}$1$salt$" + filler(22), "{CRYPT}$whole$2b$10$" + filler(53), "{pbkdf2}" + filler(80),
		"$S$D" + filler(51), "$bcrypt-sha256$2a,12$" + filler(22) + "$" + filler(31), "pbkdf2:md5:1$salt$" + filler(32),
	}
)

func TestForeignBoundsAndDamage(t *testing.T) {
	for _, stored := range atTheirBounds {
		if err := Check(stored); err != nil {
			t.Errorf("%q: %v", stored, err)
		}
	}
	wantRefused(t, ErrCost, costlyForeign)
	wantRefused(t, ErrDamaged, damagedForeign)
	wantRefused(t, ErrUnknownScheme, unknownForeign)
}

func TestWrappersAreOutdatedEvenAroundOwnHashes(t *testing.T) {
	for scheme, wrappers := range map[Scheme][]string{
		quickBcrypt: {"bcrypt$", "bcrypt_sha256$", "$wp", "{bcrypt}", "{CRYPT}"},
		ownScheme:   {"{ARGON2}", "{argon2}", "{CRYPT}"},
	} {
		for _, wrapper := range wrappers {
			stored := wrapper + scheme.Decoy()
			if err := Check(stored); err != nil || !scheme.Outdated(stored) {
				t.Errorf("%s under %s: outdated %v, error %v", wrapper, scheme.Name, scheme.Outdated(stored), err)
			}
		}
	}
	if stored := vectorNamed(t, "passlib-bcrypt-sha256").Stored; !quickBcrypt.Outdated(stored) {
		t.Errorf("%s is not outdated", stored)
	}
}

func vectorNamed(t *testing.T, id string) vector {
	t.Helper()
	for _, v := range vectors(t) {
		if v.ID == id {
			return v
		}
	}
	t.Fatalf("no vector %s", id)
	return vector{}
}

func TestOnlyWordPressTrims(t *testing.T) {
	for id, trims := range map[string]bool{
		"wordpress-phpass": true, "wordpress-bcrypt": true, "wordpress-bcrypt-slashed": true,
		"htpasswd-apr1": false, "django-bcrypt-sha256": false,
	} {
		v := vectorNamed(t, id)
		wantVerify(t, v.Stored, " "+v.Password+"\t\n", trims)
		wantVerify(t, v.Stored, v.Password+"\u00a0", false)
	}
}

func TestSpacesDoNotOpenAWordPressAccountWithoutAPassword(t *testing.T) {
	const ofEmptyPassword = "$P$Bn6B2OYPlNs92Q1PuDnWbem5AKdQDO0" // from WordPress's PasswordHash
	h, err := parse(ofEmptyPassword)
	if err != nil {
		t.Fatal(err)
	}
	if ok, _ := h.(wordPressHash).verifier.matches(""); !ok {
		t.Fatal("the hash is not of the empty password")
	}
	wantVerify(t, ofEmptyPassword, "", false)
	wantVerify(t, ofEmptyPassword, " ", false)
}

func TestRepeatingSchemesRefuseOverlongPasswords(t *testing.T) {
	wordPress := vectorNamed(t, "wordpress-phpass")
	for length, want := range map[int]bool{maxRepeatedPassword: true, maxRepeatedPassword + 1: false} {
		password := filler(length)
		stored, err := sha512_crypt.New().Generate([]byte(password), []byte("$6$rounds=1000$salt"))
		if err != nil {
			t.Fatal(err)
		}
		wantVerify(t, stored, password, want)
		wantVerify(t, wordPress.Stored, wordPress.Password+strings.Repeat(" ", length-len(wordPress.Password)), want)
	}
}
