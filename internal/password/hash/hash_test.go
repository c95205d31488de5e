package hash

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/crypto/bcrypt"
)

var (
	ownScheme   = Scheme{Name: "argon2id"}
	quickBcrypt = Scheme{Name: "bcrypt", BcryptCost: 4}
)

type vector struct{ ID, Password, Stored string }

func vectors(t testing.TB) (all []vector) {
	t.Helper()
	data, err := os.ReadFile("testdata/vectors.json")
	if err == nil {
		err = json.Unmarshal(data, &all)
	}
	if err != nil || len(all) == 0 {
		t.Fatalf("no vectors: %v", err)
	}
	return all
}

func mustMake(t *testing.T, s Scheme, password string) string {
	t.Helper()
	stored, err := s.Make(password)
	if err != nil {
		t.Fatal(err)
	}
	return stored
}

func wantVerify(t *testing.T, stored, password string, want bool) {
	t.Helper()
	if got, err := Verify(stored, password, nil); got != want || err != nil {
		t.Errorf("Verify(%q, %q) = %v, %v; want %v", stored, password, got, err, want)
	}
}

func TestPublishedVectors(t *testing.T) {
	for _, v := range vectors(t) {
		t.Run(v.ID, func(t *testing.T) {
			wantVerify(t, v.Stored, v.Password, true)
			wantVerify(t, v.Stored, "x"+v.Password, false)
			if !ownScheme.Outdated(v.Stored) {
				t.Error("a foreign hash is not due for an upgrade")
			}
		})
	}
}

func TestOwnHashesIgnoreCompositionButNothingElse(t *testing.T) {
	for _, s := range []Scheme{ownScheme, quickBcrypt} {
		stored := mustMake(t, s, "cafe\u0301 noir ")
		wantVerify(t, stored, "caf\u00e9 noir ", true)
		wantVerify(t, stored, "cafe\u0301 noir ", true)
		wantVerify(t, stored, "caf\u00e9 noir", false)
		if stored == mustMake(t, s, "cafe\u0301 noir ") {
			t.Errorf("%s repeats its salt", s.Name)
		}
	}
}

func TestDecoysHaveTheSchemesCostsAndMatchNothing(t *testing.T) {
	for _, scheme := range []Scheme{{Name: "argon2id"}, {Name: "bcrypt", BcryptCost: 4}, {Name: "bcrypt", BcryptCost: 10}} {
		decoy := scheme.Decoy()
		if matches, err := Verify(decoy, "", nil); matches || err != nil || scheme.Outdated(decoy) || decoy == scheme.Decoy() {
			t.Errorf("%v: %s: matches %v, outdated %v, error %v", scheme, decoy, matches, scheme.Outdated(decoy), err)
		}
	}
}

func TestOutdated(t *testing.T) {
	schemes := []Scheme{ownScheme, quickBcrypt, {Name: "bcrypt", BcryptCost: 5}}
	for _, maker := range schemes {
		stored := mustMake(t, maker, "password")
		for _, judge := range schemes {
			if got := judge.Outdated(stored); got != (judge != maker) {
				t.Errorf("%v.Outdated(hash by %v) = %v", judge, maker, got)
			}
		}
	}
}

func TestBcryptAtItsLengthLimit(t *testing.T) {
	full := strings.Repeat("p", 72)
	if _, err := quickBcrypt.Make(full + "p"); !errors.Is(err, ErrTooLong) {
		t.Errorf("73 bytes: %v", err)
	}
	stored := mustMake(t, quickBcrypt, full)
	wantVerify(t, stored, full, true)
	wantVerify(t, stored, full+"p", false)
	if quickBcrypt.Outdated(stored) {
		t.Error("a fresh hash is outdated")
	}

	decomposed := strings.Repeat("e\u0301", 36) // 108 bytes as typed, 72 composed
	stored = mustMake(t, quickBcrypt, decomposed)
	wantVerify(t, stored, decomposed, true)
	wantVerify(t, stored, decomposed+"x", false)

	stored = mustMake(t, quickBcrypt, full[:71])
	wantVerify(t, stored, full, false)
	if err := bcrypt.CompareHashAndPassword([]byte(stored), []byte(full[:71])); err != nil {
		t.Errorf("a 71-byte password's hash is not standard: %v", err)
	}
}

func TestSharedSalt(t *testing.T) {
	salt := []byte("sixteen byte sal")
	stored := Argon2idWithSalt("ABCDE-FGHJK", salt)
	if got, err := Salt(stored); err != nil || !bytes.Equal(got, salt) {
		t.Errorf("Salt = %q, %v", got, err)
	}
	if !strings.HasPrefix(stored, "$argon2id$v=19$m=19456,t=2,p=1$") || Memory(stored) != 19<<20 {
		t.Errorf("%s takes %d bytes", stored, Memory(stored))
	}
	wantVerify(t, stored, "ABCDE-FGHJK", true)
	wantVerify(t, "argon2"+stored, "ABCDE-FGHJK", true)
}

func TestUnusableHashes(t *testing.T) {
	const key = "CTFhFdXPJO1aFaMaO6Mm5c8y7cJHAph8ArZWb2GRPPc"
	const tail = "$c29tZXNhbHQ$" + key
	const bcryptTail = "$XajjQvNhvvRt5GSeFk1xFeyqRrsxkhBkUiQeg0dt.wU1qD4aFDcga"
	for want, cases := range map[error][]string{
		ErrUnknownScheme: {
			"", "hunter2hunter2", "$y$j9T$salt$" + key,
			"$argon2d$v=19$m=64,t=1,p=1" + tail,
			"$argon2id$v=16$m=64,t=1,p=1" + tail,
			"$pbkdf2-md5$i=1" + tail,
		},
		ErrDamaged: {
			"$2a$10" + bcryptTail[:40],
			"$2x$10" + bcryptTail,
			"$argon2id$v=19$m=64,t=1,p=1$c29tZXNhbHQ$",
			"$argon2id$v=19$m=64,t=1,p=1$c29tZXNhbHQ$AAAA",
			"$argon2id$v=19$m=64,t=1" + tail,
			"$argon2id$v=19$m=64,m=64,t=1,p=1" + tail,
			"$argon2id$v=19$m=4294967360,t=1,p=1" + tail,
			"pbkdf2_sha256$-1$salt$" + key,
			"$fbscrypt$v=1,n=14,r=8,p=1,ss=Bw==" + tail,
		},
		ErrCost: {
			"$2a$17" + bcryptTail,
			"$2a$03" + bcryptTail,
			"$argon2id$v=19$m=131073,t=1,p=1" + tail,
			"$argon2id$v=19$m=131072,t=17,p=1" + tail,
			"$argon2id$v=19$m=64,t=0,p=1" + tail,
			"$argon2id$v=19$m=65536,t=1,p=256" + tail,
			"pbkdf2_sha256$5000001$salt$" + key,
			"$pbkdf2-sha1$i=2500001" + tail,
			"$fbscrypt$v=1,n=18,r=8,p=1,sk=" + key + tail,
			"$fbscrypt$v=1,n=64,r=8,p=1,sk=" + key + tail,
			"$fbscrypt$v=1,n=17,r=8,p=5,sk=" + key + tail,
		},
	} {
		wantRefused(t, want, cases)
	}
}

func wantRefused(t *testing.T, want error, cases []string) {
	t.Helper()
	for _, stored := range cases {
		ok, err := Verify(stored, "password", nil)
		if ok || !errors.Is(err, want) || !errors.Is(Check(stored), want) || Memory(stored) != 0 {
			t.Errorf("%q: %v, %v; want %v", stored, ok, err, want)
		} else if len(stored) >= 8 && strings.Contains(err.Error(), stored[len(stored)-8:]) {
			t.Errorf("%q quotes the hash", err)
		}
	}
}

func FuzzStoredHash(f *testing.F) {
	for _, v := range vectors(f) {
		f.Add(v.Stored)
	}
	f.Add("$argon2id$v=19$m=8,t=1,p=1$c29tZXNhbHQ$CTFhFdXPJO1aFaMaO6Mm5c")
	f.Add("$fbscrypt$v=1,n=2,r=1,p=1,sk=CTFhFdXPJO1aFaMaO6Mm5c$c29tZXNhbHQ$CTFhFdXPJO1aFaMaO6Mm5c")
	for _, stored := range slices.Concat(atTheirBounds, unknownForeign, damagedForeign, costlyForeign) {
		f.Add(stored)
	}
	f.Fuzz(func(t *testing.T, stored string) {
		h, err := parse(stored)
		if err != nil {
			return
		}
		if h.memory() <= 0 || h.memory() > maxMemory {
			t.Fatalf("accepted a hash that takes %d bytes", h.memory())
		}
		if !quick(h) {
			return
		}
		if ok, err := Verify(stored, "not the password of any seed", nil); ok || err != nil {
			t.Fatalf("Verify = %v, %v", ok, err)
		}
	})
}

// quick keeps the fuzzer from spending its time inside the hash functions.
func quick(v verifier) bool {
	switch h := v.(type) {
	case bcryptHash:
		return h.cost <= 5
	case pbkdf2Hash:
		return h.iterations <= 2000
	case prehashedBcrypt:
		return quick(h.bcryptHash)
	case labelledHash:
		return quick(h.verifier)
	case wordPressHash:
		return quick(h.verifier)
	case phpassHash:
		return h.logRounds <= 13
	case cryptHash:
		return h.statedRounds <= 5000
	}
	return v.memory() <= 64<<10
}
