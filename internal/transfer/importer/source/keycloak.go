package source

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

type keycloakCredential struct {
	Type        string
	Temporary   bool
	CreatedDate int64
	// Both hold JSON.
	SecretData, CredentialData string
	// Before version 8, the secret and the settings were members of the credential itself.
	HashedSaltedValue, Salt string
	keycloakSettings
}

// unpack reports whether the credential has a secret.
func (c *keycloakCredential) unpack() (secret keycloakSecret, settings keycloakSettings, ok bool) {
	if c.SecretData != "" || c.HashedSaltedValue == "" {
		ok = json.Unmarshal([]byte(c.SecretData), &secret) == nil && json.Unmarshal([]byte(c.CredentialData), &settings) == nil
		return secret, settings, ok
	}
	if settings = c.keycloakSettings; c.Type != "password" {
		settings.SubType = c.Type
	} else if settings.Algorithm == "" || settings.Algorithm == "HmacSHA1" {
		settings.Algorithm = "pbkdf2"
	}
	return keycloakSecret{c.HashedSaltedValue, c.Salt}, settings, true
}

type keycloakSecret struct{ Value, Salt string }

type keycloakSettings struct {
	Algorithm            string
	HashIterations       int64
	AdditionalParameters map[string][]string

	SubType, SecretEncoding string
	Digits, Period          int
}

var keycloakCredentials = regexp.MustCompile(`(?s)^\[.*"(secretData|hashedSaltedValue|type"\s*:\s*"(password|otp|totp|webauthn))"`)

// fromKeycloak does not go by the names credentials and created_timestamp alone, which staff lists use too.
func (r *row) fromKeycloak() bool {
	return r.hasKey("realmroles", "requiredactions", "serviceaccountclientid", "disableablecredentialtypes") ||
		keycloakCredentials.MatchString(r.peek("credentials")) || r.hasKey("totp") && r.hasKey("credentials", "createdtimestamp")
}

func (r *row) keycloak(u *User) {
	if r.read("skipped if set", "serviceaccountclientid") != "" {
		u.Skip = "a service account"
	}
	var actions []string
	r.decode(fieldMustChange.name, "requiredactions", &actions)
	for _, action := range actions[:min(len(actions), 20)] {
		if action == "UPDATE_PASSWORD" {
			u.MustChangePassword = true
		} else {
			r.warn("the required action %.40q was left out", action)
		}
	}
	r.linkList(u, "federatedidentities", "identityProvider", "userId", "userName")

	var credentials []keycloakCredential
	r.decode("password_hash and second factors", "credentials", &credentials)
	for _, c := range credentials {
		secret, settings, readable := c.unpack()
		switch {
		case c.Type == "password" && !readable:
			r.fail("the password credential has no readable secretData and credentialData; make the file with kc.sh export")
		case c.Type == "password":
			u.PasswordHash = r.keycloakHash(secret, settings)
			u.MustChangePassword = u.MustChangePassword || c.Temporary
			if c.CreatedDate > 0 && c.CreatedDate < 1e14 {
				u.PasswordChangedAt = time.UnixMilli(c.CreatedDate).UTC()
			}
		case strings.HasSuffix(c.Type, "otp") && readable:
			u.addKeycloakOTP(secret, settings)
		case c.Type != "password-history" && c.Type != "recovery-authn-codes":
			u.OtherFactor = fmt.Sprintf("a credential of type %.30q", c.Type)
		}
	}
	if r.flag(fieldMFAEnabled.name, true, "totp") && u.TOTPSecret == "" {
		u.OtherFactor = cmp.Or(u.OtherFactor, factorWithoutSecret)
	}
}

// keycloakHash writes a credential as the PHC string of its algorithm.
func (r *row) keycloakHash(secret keycloakSecret, s keycloakSettings) string {
	tail := "$" + strings.TrimRight(secret.Salt, "=") + "$" + strings.TrimRight(secret.Value, "=")
	extra := func(name, otherwise string) string {
		if values := s.AdditionalParameters[name]; len(values) > 0 {
			return values[0]
		}
		return otherwise
	}
	switch s.Algorithm {
	case "pbkdf2":
		return fmt.Sprintf("$pbkdf2-sha1$i=%d%s", s.HashIterations, tail)
	case "pbkdf2-sha256", "pbkdf2-sha512":
		return fmt.Sprintf("$%s$i=%d%s", s.Algorithm, s.HashIterations, tail)
	case "argon2":
		version := 16
		if extra("version", "1.3") == "1.3" {
			version = 19
		}
		return fmt.Sprintf("$argon2%s$v=%d$m=%s,t=%d,p=%s%s",
			extra("type", "id"), version, extra("memory", "7168"), s.HashIterations, extra("parallelism", "1"), tail)
	}
	r.fail("unknown password hash scheme %.30q", s.Algorithm)
	return ""
}

func (u *User) addKeycloakOTP(secret keycloakSecret, s keycloakSettings) {
	switch {
	case s.SubType != "totp" || !isPlainTOTP(strconv.Itoa(s.Digits), strconv.Itoa(s.Period), s.Algorithm):
		u.OtherFactor = otherCodes
	case strings.EqualFold(s.SecretEncoding, "base32"):
		u.addTOTP(secret.Value)
	default: // the key is the text's own bytes
		u.addTOTP(bareBase32.EncodeToString([]byte(secret.Value)))
	}
}
