package source

import (
	"fmt"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// Format names the system that a row came from.
type Format string

// List is the format of a row that shows no system's marks.
const List Format = "list"

// A dialect is what is special about one system's files.
type dialect struct {
	format Format
	// marks looks for what only this system writes.
	marks func(*row) bool
	// prepare runs before the common fields are read, and read after.
	prepare func(*row)
	read    func(*row, *User)
	// caveat is what the system's files do not tell, and so cannot be reported by row.
	caveat string
	shape  record.Shape
}

func marked(keys ...string) func(*row) bool { return func(r *row) bool { return r.hasKey(keys...) } }

var plainList = &dialect{format: List}

var dialects = []*dialect{
	{format: "Firebase", marks: (*row).fromFirebase, read: (*row).firebase},
	{format: "Keycloak", marks: (*row).fromKeycloak, read: (*row).keycloak},
	{format: "Clerk", marks: marked("passwordhasher", "verifiedemailaddresses", "unverifiedemailaddresses"), read: (*row).clerk,
		caveat: "Clerk's export does not show bans; add a banned column to carry them over"},
	{format: "Supabase", marks: (*row).fromSupabase, prepare: (*row).dropNulls, read: (*row).supabase,
		caveat: "auth.users does not show second factors or linked accounts; import a dump of the whole auth schema, or add a totp_secret column"},
	{format: "Auth0", marks: (*row).fromAuth0, prepare: (*row).dropApostrophes, read: (*row).auth0,
		caveat: "Auth0's exports show blocks and second factors only when those fields were asked for"},
	{format: "Microsoft 365", marks: func(r *row) bool { return r.hasKey("userprincipalname") && r.hasKey("blockcredential") }, caveat: microsoftCaveat},
	{format: "Entra", marks: func(r *row) bool { return r.hasKey("userprincipalname") && r.hasKey("accountenabled", "usertype") }, caveat: microsoftCaveat},
	{format: "Google Workspace", marks: marked("orgunitpath")},
	{format: "ASP.NET Identity", marks: marked("securitystamp"), read: (*row).aspNet,
		caveat: "authenticator keys are in AspNetUserTokens; a SQLite file or a dump with that table carries them over"},
	{format: "WordPress", marks: func(r *row) bool {
		return r.hasKey("userpass", "userlogin") && r.hasKey("usernicename", "useractivationkey")
	}, prepare: (*row).wordPressStatus,
		caveat: "WordPress plugins keep second factors and bans in other tables; import a dump of the whole database to have them found"},
	{format: "Django", marks: func(r *row) bool { return r.hasKey("datejoined") && r.hasKey("issuperuser") },
		caveat: "Django keeps second factors in other models, such as otp_totp's; dump those too, if you have them"},
	{format: "Devise", marks: func(r *row) bool {
		return r.hasKey("remembercreatedat", "resetpasswordsentat") && r.hasKey("encryptedpassword")
	},
		caveat: "if Devise's config.pepper is set, these passwords will not work here; try one"},
	{format: "Laravel", marks: func(r *row) bool { return r.hasKey("remembertoken") && r.hasKey("emailverifiedat") }},
	{format: "Better Auth", marks: func(r *row) bool { return r.file.hasCredentialAccounts() }},
	{format: "Frontegg", marks: marked("authenticatorappmfasecret")},
	{format: "Authelia", marks: func(r *row) bool { return r.file.records.Shape == record.YAML && r.hasKey("displayname") }, shape: record.YAML,
		caveat: "Authelia keeps second factors in its database, so this file does not show who has one; MFA_REQUIRED=all has everybody enrol"},
	{format: "htpasswd", marks: func(r *row) bool { return r.file.records.Shape == record.Htpasswd }, shape: record.Htpasswd},
}

const microsoftCaveat = "Microsoft's list does not show who has a second factor; MFA_REQUIRED=all, or the firm's policy, has everybody enrol"

// Formats returns what --format takes.
func Formats() []string {
	names := []string{string(List)}
	for _, d := range dialects {
		names = append(names, strings.NewReplacer(" ", "-", ".", "").Replace(strings.ToLower(string(d.format))))
	}
	return names
}

// plainNames are the shapes that --format may name to mean a list, since those are never in doubt.
var plainNames = []string{"list", "csv", "tsv", "json", "ndjson", "xlsx", "sql", "sqlite", "keyturn"}

// dialectNamed returns nil for no name. The first word will do, as in "google".
func dialectNamed(name string) (*dialect, error) {
	key := keyOf(name)
	at := slices.IndexFunc(dialects, func(d *dialect) bool {
		first, _, _ := strings.Cut(string(d.format), " ")
		return key == keyOf(string(d.format)) || key == keyOf(first)
	})
	switch {
	case name == "":
		return nil, nil
	case slices.Contains(plainNames, key):
		return plainList, nil
	case at < 0:
		return nil, fmt.Errorf("--format must be one of %s", strings.Join(Formats(), ", "))
	}
	return dialects[at], nil
}

// CheckFormat refuses a name that --format does not take.
func CheckFormat(name string) error {
	_, err := dialectNamed(name)
	return err
}

// ownDialect returns nil for a row without marks, as JSON exports have: they leave out what a user lacks.
func (r *row) ownDialect() *dialect {
	if at := slices.IndexFunc(dialects, func(d *dialect) bool { return d.marks(r) }); at >= 0 && !r.has(fieldExportVersion) {
		return dialects[at]
	}
	return nil
}

// caveats leaves out what the side tables of a whole database have answered.
func (f *File) caveats() (notes []string) {
	if f.dialect.caveat != "" && (len(f.records.Tables) < 2 || f.dialect.format == "Devise" || f.records.Shape == record.Fixture && len(f.sides) == 0) {
		notes = append(notes, f.dialect.caveat)
	}
	if f.records.Shape == record.Headerless {
		notes = append(notes, "Firebase's CSV does not show second factors; if the project has any, export it as JSON")
	}
	return notes
}

// Format returns the system that the file's first rows show.
func (f *File) Format() Format {
	switch {
	case f.dialect != plainList:
	case f.records.Shape == record.SQLite:
		return "SQLite"
	case f.records.Shape == record.Dump:
		return "SQL dump"
	}
	return f.dialect.format
}
