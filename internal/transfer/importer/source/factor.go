package source

import (
	"cmp"
	"encoding/base32"
	"net/url"
	"strings"
)

const (
	factorWithoutSecret = "a second factor whose secret is not in the file"
	unreadableSecret    = "a second factor whose secret is encrypted, or is not 10 to 128 bytes of base32"
	otherCodes          = "one-time codes other than TOTP with six digits, SHA-1 and 30 seconds"
)

// switchedOff reports whether the row says that any secret is of an enrolment which was never finished.
func (r *row) switchedOff() bool { return r.is(fieldMFAEnabled, false) && !r.is(fieldMFAEnabled, true) }

func (r *row) secondFactor(u *User) {
	off, former := r.switchedOff(), ""
	r.each(fieldTOTPSecret, func(c *cell) {
		if !off && c.text != former {
			u.addTOTP(c.text)
		}
		former = c.text
	})
}

// checkFactorFlag follows everything that could have found the secret.
func (r *row) checkFactorFlag(u *User) {
	if r.is(fieldMFAEnabled, true) && u.TOTPSecret == "" {
		u.OtherFactor = cmp.Or(u.OtherFactor, factorWithoutSecret)
	}
}

var bareBase32 = base32.StdEncoding.WithPadding(base32.NoPadding)

var totpPadding = strings.NewReplacer(" ", "", "=", "")

// addTOTP takes a base32 secret for six digits, SHA-1 and 30 seconds, or the address in its QR code.
func (u *User) addTOTP(secret string) {
	if address, err := url.Parse(secret); err == nil && address.Scheme == "otpauth" {
		given := address.Query()
		if secret = given.Get("secret"); address.Host != "totp" || !isPlainTOTP(given.Get("digits"), given.Get("period"), given.Get("algorithm")) {
			u.OtherFactor = otherCodes
			return
		}
	}
	// Mixed case shows base64, whose letters may all be base32's too.
	upper := strings.ToUpper(secret)
	raw, err := bareBase32.DecodeString(totpPadding.Replace(upper))
	switch {
	case err != nil || len(raw) < 10 || len(raw) > 128 || secret != upper && secret != strings.ToLower(secret):
		u.OtherFactor = unreadableSecret
	case u.TOTPSecret != "":
		u.OtherFactor = "a second authenticator app"
	default:
		u.TOTPSecret = bareBase32.EncodeToString(raw)
	}
}

// isPlainTOTP takes what is empty or zero as the default.
func isPlainTOTP(digits, period, algorithm string) bool {
	is := func(given, usual string) bool { return given == "" || given == "0" || given == usual }
	return is(digits, "6") && is(period, "30") && is(strings.TrimPrefix(keyOf(algorithm), "hmac"), "sha1")
}
