package source

import (
	"slices"
	"strings"
	"unicode"
)

// A column lists the names that one piece of data goes by, best first, as keyOf spells them.
type column []string

var (
	knownKeys       = map[string]bool{}
	plainKeys       = map[string]bool{} // never a JSON object or array
	restrictingKeys = map[string]bool{} // losing one could let somebody in
	exportKeys      = map[string]bool{} // other systems use these names for other things
)

func nested(keys ...string) column { return register(knownKeys, keys) }

func plain(keys ...string) column { return register(plainKeys, nested(keys...)) }

func restricting(keys ...string) column { return register(restrictingKeys, plain(keys...)) }

func exportOnly(key string) column { return register(exportKeys, []string{key}) }

func register(set map[string]bool, keys []string) column {
	for _, key := range keys {
		set[key] = true
	}
	return keys
}

// Every format is read through the same columns, so a ban or a second factor
// is honoured even in a file that has lost the marks of its origin.
var (
	colID            = nested("id")
	colUsername      = plain("username")
	colEmail         = plain("email", "emailaddress", "primaryemailaddress")
	colEmailVerified = plain("emailverified")
	colFullname      = plain("fullname", "displayname", "name")
	colFirstName     = plain("firstname", "givenname")
	colLastName      = plain("lastname", "familyname", "surname")
	colDepartment    = plain("department")
	colEmployeeID    = plain("employeeid")
	colRole          = plain("role")
	colCreatedAt     = nested("createdat", "createdtimestamp", "datejoined")
	colLastLogin     = nested("lastlogin", "lastsigninat", "lastsignedinat")

	colFirmID          = plain("firmid")
	colFirmCode        = plain("firmcode")
	colFirmName        = plain("firmname")
	colFirmDescription = plain("firmdescription")
	colFirmStatus      = restricting("firmstatus")

	colStatus      = restricting("status")
	colBlocked     = restricting("blocked", "banned", "suspended", "isblocked", "isbanned")
	colBannedUntil = restricting("banneduntil")
	colDisabled    = restricting("disabled", "isdisabled")
	colEnabled     = restricting("enabled", "active", "isactive")
	colDeleted     = restricting("deleted", "isdeleted")
	colDeletedAt   = restricting("deletedat")

	colHash              = plain("passwordhash", "encryptedpassword", "passworddigest", "password")
	colPasswordChangedAt = nested("passwordchangedat", "passwordsetdate")
	colMustChange        = plain("mustchangepassword")
	colUnprovenSignup    = plain("unprovensignup")
	colPasswordAssigned  = plain("passwordassigned")
	colInvited           = plain("invitationpending")
	colTOTPSecret        = restricting("totpsecret", "mfasecret")
	colMFAEnabled        = restricting("mfaenabled", "totpenabled", "twofactorenabled")

	colAuth0ID          = plain("userid", "altid")
	colAuth0Hash        = nested("custompasswordhash")
	colAuth0Identifiers = nested("identifiers")
	colAuth0Factors     = nested("mfafactors")
	colAuth0Providers   = nested("multifactor")
	colAuth0Marks       = nested("appmetadata", "usermetadata", "connection", "tenant")

	colSupabaseConfirmed = plain("emailconfirmedat")
	colSupabaseMetadata  = nested("rawusermetadata")
	colSupabaseAnonymous = plain("isanonymous")

	colRealm               = plain("realm")
	colKeycloakCredentials = nested("credentials")
	colKeycloakActions     = nested("requiredactions")
	colKeycloakRoles       = nested("realmroles")
	colKeycloakTOTP        = plain("totp")
	colKeycloakClient      = plain("serviceaccountclientid")

	colFirebaseID      = plain("localid")
	colFirebaseSalt    = plain("salt")
	colFirebaseFactors = nested("mfainfo")

	colClerkVerified   = plain("verifiedemailaddresses")
	colClerkUnverified = plain("unverifiedemailaddresses")
	colClerkHasher     = plain("passwordhasher")
)

// These are read only beside colExportVersion, which ends each row of Keyturn's own export.
var (
	colExportVersion   = restricting("keyturnexport")
	colPreferences     = exportOnly("preferences")
	colMemberships     = exportOnly("memberships")
	colMetadata        = exportOnly("metadata")
	colJoinedAt        = exportOnly("joinedat")
	colFirmRole        = exportOnly("firmrole")
	colRoleLevel       = exportOnly("rolelevel")
	colRolePermissions = exportOnly("rolepermissions")
	colFirmMetadata    = exportOnly("firmmetadata")
	colFirmPolicy      = exportOnly("firmpolicy")
)

// keyOf makes "First Name", "first_name" and "firstName" one key.
func keyOf(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

func keysOf(names []string) []string {
	keys := make([]string, len(names))
	for i, name := range names {
		keys[i] = keyOf(name)
	}
	return keys
}

func countKnown(keys []string) (n int) {
	for _, key := range keys {
		if knownKeys[key] {
			n++
		}
	}
	return n
}

func namesAnAccount(keys []string) bool {
	return slices.ContainsFunc(keys, func(key string) bool {
		return slices.Contains(colEmail, key) || slices.Contains(colUsername, key)
	})
}
