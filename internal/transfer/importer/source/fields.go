package source

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A field is one piece of data, which columns of many names hold.
type field struct {
	// name is what the report and --map call it.
	name string
	// keys are the columns' names, best first, as keyOf spells them.
	keys   []string
	traits trait
	// bit stands for it in a row's set of fields.
	bit uint64
}

type trait int

const (
	// mayNest is set where a database wraps the value in an object.
	mayNest trait = 1 << iota
	// restricts is set where losing the value could let somebody in.
	restricts
	// affirms is set where "active" and "enabled" mean true.
	affirms
	// internal fields are not for --map.
	internal
	// flagOrTime is set where a text such as N/A cannot be the value.
	flagOrTime
)

var (
	allFields []*field
	fieldOf   = map[string]*field{}
)

func define(name string, traits trait, keys string) *field {
	f := &field{name, strings.Fields(keys), traits, 1 << len(allFields)}
	for _, key := range f.keys {
		fieldOf[key] = f
	}
	allFields = append(allFields, f)
	return f
}

// Every format is read through the same fields, so a ban or a second factor
// is honoured even in a file that has lost the marks of its origin.
var (
	fieldID         = define("id", mayNest, "id userid objectid localid pk uuid guid uid")
	fieldExternalID = define("externalId", 0, "externalid")
	fieldUsername   = define("username", 0, "username login userlogin loginname samaccountname benutzername")
	fieldEmail      = define("email", 0, "email emailaddress primaryemailaddress primaryemail mail useremail emailadresse adresseemail correoelectrónico")
	fieldPrincipal  = define("userPrincipalName", internal, "userprincipalname")
	fieldVerified   = define("emailVerified", flagOrTime, `emailverified isemailverified emailconfirmed isemailconfirmed emailverifiedat emailconfirmedat
		confirmedat isverified verified`)
	fieldFullname   = define("fullname", 0, "fullname displayname name")
	fieldFirstName  = define("firstName", 0, "firstname givenname forename vorname prénom")
	fieldLastName   = define("lastName", 0, "lastname familyname surname nachname")
	fieldDepartment = define("department", 0, "department abteilung")
	fieldEmployeeID = define("employeeId", 0, "employeeid employeenumber")
	fieldRole       = define("role", 0, "role rolename userrole")
	fieldAdmin      = define("admin", flagOrTime, "")
	fieldCreatedAt  = define("createdAt", mayNest|flagOrTime, "createdat createdtimestamp datejoined userregistered whencreated createddatetime insertedat creationtime")
	fieldLastLogin  = define("lastLogin", mayNest|flagOrTime, "lastlogin lastloginat currentsigninat lastsigninat lastsignedinat lastsignin lastlogintime")

	fieldFirmID          = define("firm_id", 0, "firmid tenantid")
	fieldFirmCode        = define("firm_code", 0, "firmcode")
	fieldFirmName        = define("firm_name", 0, "firmname")
	fieldFirmDescription = define("firm_description", 0, "firmdescription")
	fieldFirmStatus      = define("firm_status", restricts, "firmstatus")

	fieldStatus  = define("status", restricts, "status accountstatus userstatus")
	fieldBlocked = define("blocked", restricts|mayNest|flagOrTime, `blocked isblocked blockedat banned isbanned bannedat suspended issuspended suspendedat
		locked islocked lockedat lockedout islockedout accountlocked blockcredential blocksignin signinblocked`)
	fieldBlockedUntil = define("blockedUntil", restricts|mayNest|flagOrTime, `blockeduntil banneduntil banexpires suspendeduntil lockeduntil lockuntil
		lockoutend lockoutenddateutc`)
	fieldDisabled = define("disabled", restricts|mayNest|flagOrTime, `disabled isdisabled disabledat accountdisabled deactivated isdeactivated deactivatedat
		inactive isinactive archived isarchived archivedat accountexpired`)
	fieldEnabled   = define("enabled", restricts|affirms|flagOrTime, "enabled isenabled active isactive accountenabled accountnonlocked accountnonexpired")
	fieldExpiresAt = define("expiresAt", restricts|mayNest|flagOrTime, "accountexpiresat accountexpirationdate")
	fieldDeleted   = define("deleted", restricts|mayNest|flagOrTime, "deleted isdeleted deletedat discardedat deleteddatetime softdeletiontimestamp deletiontime")

	fieldHash              = define("password_hash", 0, "passwordhash encryptedpassword passworddigest hashedpassword password userpass")
	fieldPasswordChangedAt = define("passwordChangedAt", mayNest|flagOrTime, "passwordchangedat passwordsetdate lastpasswordchangetimestamp")
	fieldMustChange        = define("mustChangePassword", restricts|flagOrTime, `mustchangepassword passwordresetrequired passwordchangerequired forcepasswordchange
		forcepasswordreset requirepasswordchange changepasswordatnextsignin changepasswordatnextlogin passwordexpired`)
	fieldUnprovenSignup   = define("unprovenSignup", internal, "unprovensignup")
	fieldPasswordAssigned = define("passwordAssigned", internal, "passwordassigned")
	fieldInvited          = define("invitationPending", internal, "invitationpending")
	fieldTOTPSecret       = define("totp_secret", restricts, `totpsecret mfasecret otpsecret otpsecretkey twofactorsecret 2fasecret google2fasecret
		authenticatorappmfasecret encryptedotpsecret`)
	fieldMFAEnabled = define("mfaEnabled", restricts|affirms|flagOrTime, `mfaenabled ismfaenabled totpenabled otpenabled twofactorenabled 2faenabled is2faenabled
		otprequiredforlogin twofactorconfirmedat 2svenrolled isenrolledin2sv`)

	// fieldExportVersion ends each row of Keyturn's own export.
	fieldExportVersion = define("keyturn_export", restricts|internal, "keyturnexport")
	// fieldMetadata is only ever mapped: another system's may be its users' to write.
	fieldMetadata = define("metadata.KEY", mayNest, "")
)

// Fields returns what a column can be mapped to.
func Fields() (names []string) {
	for _, f := range allFields {
		if f.traits&internal == 0 {
			names = append(names, f.name)
		}
	}
	return names
}

// fieldNamed takes a field's name, or that of any column that is read as it.
func fieldNamed(name string) *field {
	key := keyOf(name)
	if at := slices.IndexFunc(allFields, func(f *field) bool { return keyOf(f.name) == key && f != fieldMetadata }); at >= 0 {
		return allFields[at]
	}
	return fieldOf[key]
}

// remark is what directories and templates put behind a column's name.
var remark = regexp.MustCompile(`(?i)\s(\[.*|\((yes/no|true/false|required|optional)\).*)$`)

// keyOf makes "First Name [Required]", "first_name" and "firstName" one key.
func keyOf(name string) string {
	if strings.ContainsAny(name, "[(") {
		name = remark.ReplaceAllString(strings.TrimSpace(name), "")
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

var wordBreak = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)

// wordsOf splits "ldap_blocked" and "ldapBlocked" alike.
func wordsOf(text string) []string {
	return strings.FieldsFunc(strings.ToLower(wordBreak.ReplaceAllString(text, "$1 $2")), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

func (f *field) namesAnAccount() bool {
	return f == fieldEmail || f == fieldUsername || f == fieldPrincipal
}
