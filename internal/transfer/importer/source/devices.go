package source

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"regexp"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// device reads one second factor. Off says that the user's own row has switched their codes off.
func (r *row) device(u *User, off bool) {
	const as = "second factor"
	kind, status := r.read(as, "factortype", "type"), r.read(as, "status")
	isKey := strings.Contains(r.table.key, "passkey") || strings.Contains(r.table.key, "webauthn") || r.hasKey("publickey", "credentialpublickey")
	switch {
	case r.flag(as, false, "verified", "confirmed"), status == "unverified", strings.Contains(kind, "recovery"), off && !isKey:
	case isKey, kind == "webauthn":
		u.OtherFactor = "a passkey or a security key"
	case kind != "" && kind != "totp":
		u.OtherFactor = "a second factor by phone or e-mail"
	case !isPlainTOTP(r.read(as, "digits"), r.read(as, "step", "period"), r.read(as, "algorithm")) || cmp.Or(r.read(as, "t0"), "0") != "0":
		u.OtherFactor = otherCodes
	case r.hasKey("t0"): // django-otp writes the key in hex
		key, _ := hex.DecodeString(r.read(fieldTOTPSecret.name, "key"))
		u.addTOTP(bareBase32.EncodeToString(key))
	case r.peek("secret") != "":
		u.addTOTP(r.read(fieldTOTPSecret.name, "secret"))
	default:
		u.OtherFactor = factorWithoutSecret
	}
}

var listsFactors = regexp.MustCompile(`(?s)^\[.*"factor_?[tT]ype"`)

// factorList reads what Supabase's admin API tells of second factors, which is never a secret.
func (r *row) factorList(u *User) {
	if !listsFactors.MatchString(r.peek("factors")) {
		return
	}
	var objects []json.RawMessage
	r.decode("second factors", "factors", &objects)
	for _, object := range objects {
		device, _ := record.FromJSON(0, object) // one that cannot be read counts
		if device.Text("status") != "unverified" && (u.TOTPSecret == "" || device.Text("factor_type") != "totp") {
			u.OtherFactor = cmp.Or(u.OtherFactor, factorWithoutSecret)
		}
	}
}
