package source

import (
	"cmp"
	"encoding/json"
	"regexp"
	"slices"
	"strings"
)

// auth0ID is a connection's kind, a bar, and the id there.
var auth0ID = regexp.MustCompile(`^'?(auth0|google-oauth2|github|facebook|apple|twitter|linkedin|windowslive|waad|ad|samlp|oidc|oauth2|email|sms)\|\S`)

// How Auth0 fills the columns mfa_factors and multifactor.
var (
	auth0Factor   = regexp.MustCompile(`\{\s*"(totp|phone|email)"\s*:\s*\{`)
	auth0Provider = regexp.MustCompile(`^\[\s*"(guardian|google-authenticator|duo)"`)
)

// fromAuth0 goes by no column's name alone, and not by MongoDB's $oid alone.
func (r *row) fromAuth0() bool {
	return auth0ID.MatchString(r.peek("userid", "id")) || strings.Contains(r.peek("custompasswordhash"), `"algorithm"`) ||
		auth0Factor.MatchString(r.peek("mfafactors")) || auth0Provider.MatchString(r.peek("multifactor")) ||
		r.hasKey("userid") && r.hasKey("appmetadata", "usermetadata") && r.hasKey("emailverified") ||
		strings.Contains(r.peek("id"), `"$oid"`) && r.hasKey("connection", "altid")
}

// auth0 reads the bulk import format, export jobs and the hash export.
func (r *row) auth0(u *User) {
	// Applications know the id with its prefix, as the sub of Auth0's tokens.
	if c := r.best(fieldID); c == nil || c.rule == nil && (u.ID == 0 || c.key != "id") {
		if u.ID, u.SourceID = 0, cmp.Or(r.read(fieldID.name, "userid", "altid"), u.SourceID); u.SourceID != "" && !strings.Contains(u.SourceID, "|") {
			u.SourceID = "auth0|" + u.SourceID
		}
	}
	r.linkList(u, "identities", "provider", "user_id", "")
	if provider, subject, _ := strings.Cut(u.SourceID, "|"); !strings.Contains(subject, "|") {
		r.addLink(u, provider, subject, "")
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
	if !strings.HasPrefix(r.peek("userid", "id"), "'") {
		return
	}
	for i := range r.cells {
		r.cells[i].text = strings.TrimPrefix(r.cells[i].text, "'")
	}
}

func (r *row) auth0Identifiers(u *User) {
	var identifiers []struct {
		Type, Value string
		Verified    bool
	}
	r.decode("username and email", "identifiers", &identifiers)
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
	r.decode(fieldHash.name, "custompasswordhash", &custom)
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
	r.decode("second factors", "mfafactors", &factors)
	for _, factor := range factors {
		if factor.TOTP != nil {
			u.addTOTP(factor.TOTP.Secret)
		} else {
			u.OtherFactor = "a second factor by phone or e-mail"
		}
	}
	var providers []json.RawMessage
	r.decode("second factors", "multifactor", &providers)
	if len(providers) > 0 && len(factors) == 0 {
		u.OtherFactor = factorWithoutSecret
	}
}
