package oidc

import (
	"cmp"
	"encoding/json"
	"strings"
)

// claims are those of an ID token or of the userinfo endpoint.
type claims struct {
	Subject         string `json:"sub"`
	AuthorizedParty string `json:"azp"`
	Email           text   `json:"email"`
	EmailVerified   truth  `json:"email_verified"`
	// DomainVerified is what Entra sends in place of email_verified, if the application asks for it.
	DomainVerified truth `json:"xms_edov"`
	Username       text  `json:"preferred_username"`
	Name           text  `json:"name"`
	GivenName      text  `json:"given_name"`
	FamilyName     text  `json:"family_name"`
}

// truth is a boolean that may be left out, and that some providers write as a string or a digit.
type truth struct{ stated, holds bool }

func (t *truth) UnmarshalJSON(raw []byte) error {
	word := strings.ToLower(strings.Trim(string(raw), `"`))
	*t = truth{stated: word != "null", holds: word == "true" || word == "1"}
	return nil
}

// text is a string, which a provider that copies a directory's attribute may put in a list.
// Any other shape counts as absent: it is no reason to keep somebody out.
type text string

func (t *text) UnmarshalJSON(raw []byte) error {
	var list []string
	if json.Unmarshal(raw, &list) == nil && len(list) == 1 {
		*t = text(list[0])
	} else if single := ""; json.Unmarshal(raw, &single) == nil {
		*t = text(single)
	}
	return nil
}

func (c claims) judgesEmail() bool { return c.EmailVerified.stated || c.DomainVerified.stated }

// with fills an ID token's gaps from userinfo. An address and the verdict on it always come from
// the same answer, and userinfo never replaces the token's address by another.
func (c claims) with(info claims) claims {
	if c.Email == "" || strings.EqualFold(string(c.Email), string(info.Email)) {
		c.Email, c.EmailVerified, c.DomainVerified = info.Email, info.EmailVerified, info.DomainVerified
	}
	c.Username, c.Name = cmp.Or(info.Username, c.Username), cmp.Or(info.Name, c.Name)
	c.GivenName, c.FamilyName = cmp.Or(info.GivenName, c.GivenName), cmp.Or(info.FamilyName, c.FamilyName)
	return c
}

func (c claims) profile() profile {
	return profile{
		subject: c.Subject, username: string(c.Username), email: string(c.Email), emailVerified: c.EmailVerified.holds || c.DomainVerified.holds,
		fullname: string(c.Name), firstName: string(c.GivenName), lastName: string(c.FamilyName),
	}
}
