package source

import (
	"cmp"
	"encoding/base32"
	"strings"
	"time"
)

// Format names the system that a row came from.
type Format string

// The formats that are recognised.
const (
	List     Format = "list"
	SQLite   Format = "SQLite"
	Auth0    Format = "Auth0"
	Supabase Format = "Supabase"
	Keycloak Format = "Keycloak"
	Firebase Format = "Firebase"
	Clerk    Format = "Clerk"
)

// format judges each row alone, since JSON exports leave out what a user lacks.
func (r *row) format() Format {
	switch {
	case r.firms != nil:
		return SQLite
	case r.has(colFirebaseID):
		return Firebase
	case r.fromKeycloak():
		return Keycloak
	case r.has(colClerkHasher, colClerkVerified, colClerkUnverified, column{"primaryemailaddress"}):
		return Clerk
	case r.has(colSupabaseConfirmed, colSupabaseMetadata, colSupabaseAnonymous, colBannedUntil, column{"encryptedpassword"}),
		strings.EqualFold(r.text(colRole), supabaseRole):
		return Supabase
	case r.has(colAuth0ID, colAuth0Hash, colAuth0Identifiers, colAuth0Factors, colAuth0Providers, colAuth0Marks),
		strings.Contains(r.text(colID), `"$oid"`):
		return Auth0
	}
	return List
}

func (r *row) user(options Options) User {
	format := r.format()
	if r.err != nil {
		// The cells may have slipped, so none of them is fit to show.
		return User{Row: r.number, Format: format, Err: r.err}
	}
	if format == Supabase {
		r.dropNulls()
	}
	if strings.HasPrefix(r.text(colAuth0ID), "'") {
		r.dropApostrophes()
	}
	u := User{
		Row: r.number, Format: format, SourceID: r.value(colID),
		Username: r.text(colUsername), Email: r.value(colEmail), EmailVerified: r.is(colEmailVerified, true),
		Fullname: r.text(colFullname), FirstName: r.text(colFirstName), LastName: r.text(colLastName),
		CreatedAt: r.time(colCreatedAt), Membership: r.membership(options.Now), PasswordChangedAt: r.time(colPasswordChangedAt),
		PasswordHash: r.value(colHash), MustChangePassword: r.is(colMustChange, true), UnprovenSignup: r.is(colUnprovenSignup, true),
		Invited: r.is(colInvited, true), PasswordAssigned: r.is(colPasswordAssigned, true),
	}
	if strings.HasPrefix(u.PasswordHash, "!") && len(u.PasswordHash) == 41 { // Django's "no password"
		u.PasswordHash = ""
	}
	if r.happened(colDeletedAt) || r.is(colDeleted, true) || strings.EqualFold(u.Status, "deleted") {
		u.Skip = "deleted"
	}
	r.secondFactor(&u)
	r.export(&u, options.Now)
	switch format {
	case Auth0:
		r.auth0(&u)
	case Supabase:
		r.supabase(&u)
	case Keycloak:
		r.keycloak(&u)
	case Firebase:
		r.firebase(&u, options.Firebase)
	case Clerk:
		r.clerk(&u)
	}
	u.ID, _ = parseID(r.value(colID))
	u.Warnings, u.Err = r.warnings, r.err
	return u
}

// status lets any sign of a ban override a status that would let the user in.
func (r *row) status(now time.Time) string {
	status := r.value(colStatus)
	switch {
	case strings.EqualFold(status, "deleted"):
	case r.barredAs(now) != "":
		return r.barredAs(now)
	case status == "" && r.firms != nil && r.has(colStatus):
		r.warn("the status is empty, so the user is pending")
		return "pending"
	}
	return cmp.Or(status, "active")
}

// barredAs returns the status that a ban or a switch gives the whole account, or "".
func (r *row) barredAs(now time.Time) string {
	switch {
	case r.is(colBlocked, true) || r.banned(now):
		return "suspended"
	case r.is(colDisabled, true) || r.is(colEnabled, false):
		return "inactive"
	}
	return ""
}

// banned takes an end that it cannot read, such as "infinity", to lie ahead.
func (r *row) banned(now time.Time) bool {
	until, ok := parseTime(r.value(colBannedUntil))
	return r.happened(colBannedUntil) && (!ok || until.After(now))
}

const factorWithoutSecret = "a second factor whose secret is not in the file"

func (r *row) secondFactor(u *User) {
	switch secret := r.value(colTOTPSecret); {
	case r.is(colMFAEnabled, false) && !r.is(colMFAEnabled, true): // a secret here is an unfinished enrolment
	case secret != "":
		u.addTOTP(secret)
	case r.is(colMFAEnabled, true):
		u.OtherFactor = factorWithoutSecret
	}
}

var bareBase32 = base32.StdEncoding.WithPadding(base32.NoPadding)

var totpPadding = strings.NewReplacer(" ", "", "=", "")

// addTOTP takes a base32 secret for six digits, SHA-1 and 30 seconds.
func (u *User) addTOTP(secret string) {
	raw, err := bareBase32.DecodeString(strings.ToUpper(totpPadding.Replace(secret)))
	switch {
	case err != nil || len(raw) < 10 || len(raw) > 128:
		u.OtherFactor = "a TOTP secret that is not 10 to 128 bytes of base32"
	case u.TOTPSecret != "":
		u.OtherFactor = "a second authenticator app"
	default:
		u.TOTPSecret = bareBase32.EncodeToString(raw)
	}
}
