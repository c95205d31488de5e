package source

import (
	"cmp"
	"slices"
	"strings"
)

func (r *row) clerk(u *User) {
	addresses := func(key string) []string {
		return strings.FieldsFunc(r.read("email, and whether it is verified", key), func(r rune) bool { return r == '|' || r == ',' || r == ' ' })
	}
	verified := addresses("verifiedemailaddresses")
	if all := slices.Concat(verified, addresses("unverifiedemailaddresses")); len(all) > 0 {
		u.Email = cmp.Or(u.Email, all[0])
	}
	u.EmailVerified = slices.ContainsFunc(verified, func(address string) bool { return strings.EqualFold(address, u.Email) })

	// Clerk's other hashers write digests that look like these but are made differently.
	readable := []string{"", "bcrypt", "argon2i", "argon2id", "pbkdf2_sha256_django"}
	if hasher := strings.ToLower(r.read("the kind of password_hash", "passwordhasher")); u.PasswordHash != "" && !slices.Contains(readable, hasher) {
		r.fail("unknown password hash scheme: password_hasher must be one of %s", strings.Join(readable[1:], ", "))
	}
}
