package source

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
)

// auth0 reads the bulk import format, export jobs and the hash export.
func (r *row) auth0(u *User) {
	var object struct {
		OID string `json:"$oid"`
	}
	if strings.HasPrefix(u.SourceID, "{") {
		r.decode(colID, &object)
		u.SourceID = ""
	}
	if id := cmp.Or(r.text(colAuth0ID), object.OID); strings.Contains(id, "|") {
		u.SourceID = id
	} else if id != "" {
		u.SourceID = "auth0|" + id
	}
	r.auth0Identifiers(u)
	r.auth0Hash(u)
	r.auth0Factors(u)
	if strings.EqualFold(u.Fullname, u.Email) { // Auth0's stand-in for no name
		u.Fullname = ""
	}
}

// dropApostrophes undoes an export that guards every text against spreadsheets.
// Left in, the apostrophe would pass for part of an address.
func (r *row) dropApostrophes() {
	for key, text := range r.cells {
		r.cells[key] = strings.TrimPrefix(text, "'")
	}
}

func (r *row) auth0Identifiers(u *User) {
	var identifiers []struct {
		Type, Value string
		Verified    bool
	}
	r.decode(colAuth0Identifiers, &identifiers)
	for _, id := range identifiers {
		switch id.Type {
		case "username":
			u.Username = cmp.Or(u.Username, id.Value)
		case "email":
			u.Email = cmp.Or(u.Email, id.Value)
			u.EmailVerified = u.EmailVerified || id.Verified && strings.EqualFold(id.Value, u.Email)
		}
	}
}

func (r *row) auth0Hash(u *User) {
	var custom *struct {
		Algorithm string
		Hash      struct{ Value string }
		Salt      struct{ Value string }
		Password  struct{ Encoding string }
	}
	r.decode(colAuth0Hash, &custom)
	switch {
	case custom == nil:
	case !slices.Contains([]string{"bcrypt", "argon2", "pbkdf2"}, custom.Algorithm):
		r.fail("unknown password hash scheme: custom_password_hash is read for bcrypt, argon2 and pbkdf2, not %.20q", custom.Algorithm)
	case custom.Salt.Value != "" || cmp.Or(custom.Password.Encoding, "utf8") != "utf8":
		r.fail("custom_password_hash is not read with a separate salt, or a password encoding other than utf8")
	case custom.Hash.Value == "":
		r.fail("custom_password_hash has no hash.value")
	default:
		u.PasswordHash = custom.Hash.Value
	}
}

func (r *row) auth0Factors(u *User) {
	var factors []struct{ TOTP *struct{ Secret string } }
	r.decode(colAuth0Factors, &factors)
	for _, factor := range factors {
		if factor.TOTP != nil {
			u.addTOTP(factor.TOTP.Secret)
		} else {
			u.OtherFactor = "a second factor by phone or e-mail"
		}
	}
	var providers []json.RawMessage
	r.decode(colAuth0Providers, &providers)
	if len(providers) > 0 && len(factors) == 0 {
		u.OtherFactor = factorWithoutSecret
	}
}
