package source

import (
	"cmp"
	"encoding/json"
	"regexp"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// User is one row, in Keyturn's terms but not yet held to its rules.
type User struct {
	// Row is the line in CSV, NDJSON and YAML, the row in a sheet, and the position in other files.
	Row int
	// Size is the bytes of text that the row keeps in memory.
	Size   int
	Format Format
	// ID is the id to keep, or 0; SourceID is whatever the other system used.
	ID       int64
	SourceID string

	Username, Email               string
	Fullname, FirstName, LastName string
	EmailVerified                 bool
	// Preferences is JSON.
	Preferences string

	Membership
	// Further holds a shared account's other memberships.
	Further []Membership
	// Exported says that the row is from Keyturn's own export, and so names all of the account's firms.
	Exported bool
	// PartOf is the earlier row of the same person that has this one's membership among its Further.
	PartOf int

	CreatedAt, PasswordChangedAt time.Time

	PasswordHash       string
	MustChangePassword bool
	// PasswordAssigned says that somebody else chose the password.
	PasswordAssigned bool
	// UnprovenSignup says that whoever chose the password has not shown the address to be theirs.
	UnprovenSignup bool
	// Invited says that the user has not accepted their invitation.
	Invited bool
	// TOTPSecret is unpadded base32 in capitals.
	TOTPSecret string
	// OtherFactor describes a second factor that cannot be carried over.
	OtherFactor string
	Links       []Link

	// Skip says why the row is no account at all, such as "deleted".
	Skip     string
	Warnings []string
	// Err is a fault of this row alone.
	Err error
}

func (r *row) user() User {
	d := r.file.dialect
	if !r.file.forced && r.file.records.Shape == record.JSON {
		d = cmp.Or(r.ownDialect(), d)
	}
	if r.err == nil {
		r.unfold()
	}
	if r.err != nil {
		// The cells may have slipped, so none of them is fit to show.
		r.cells = nil
		return User{Row: r.number, Format: d.format, Err: r.err}
	}
	if d.prepare != nil {
		d.prepare(r)
	}
	u := User{
		Row: r.number, Size: r.size(), Format: d.format, Username: r.text(fieldUsername), Email: r.text(fieldEmail), EmailVerified: r.verified(),
		Fullname: r.text(fieldFullname), FirstName: r.text(fieldFirstName), LastName: r.text(fieldLastName),
		CreatedAt: r.time(fieldCreatedAt), Membership: r.membership(), PasswordChangedAt: r.time(fieldPasswordChangedAt),
		PasswordHash: r.text(fieldHash), MustChangePassword: r.is(fieldMustChange, true), UnprovenSignup: r.is(fieldUnprovenSignup, true),
		Invited: r.is(fieldInvited, true), PasswordAssigned: r.is(fieldPasswordAssigned, true),
	}
	r.id(&u)
	r.principalName(&u)
	r.secondFactor(&u)
	r.factorList(&u)
	r.linkColumns(&u)
	r.export(&u)
	if u.Metadata = r.metadata(u.Metadata); u.Status == deleted {
		u.Skip = deleted
	} else if r.flag("skipped if true", true, "isanonymous") {
		u.Skip = "anonymous"
	}
	if d.read != nil {
		d.read(r, &u)
	}
	r.readRelated(&u)
	r.checkFactorFlag(&u)
	r.checkNamed(&u)
	u.Fullname, u.FirstName, u.LastName = onOneLine(u.Fullname), onOneLine(u.FirstName), onOneLine(u.LastName)
	u.PasswordHash, u.Warnings, u.Err = storedForm(u.PasswordHash), r.warnings, r.err
	return u
}

// checkNamed gives the id of somebody who signs in by phone alone, since the report has nothing else to call them.
// An id with a dollar sign may be a hash in the wrong column.
func (r *row) checkNamed(u *User) {
	if u.Email == "" && u.Username == "" && u.Skip == "" && u.SourceID != "" && !strings.Contains(u.SourceID, "$") {
		r.fail("the user with the id %.64q has no username or email; one of them is required", u.SourceID)
	}
}

const lineBreaks = "\t\n\v\f\r\u0085\u2028\u2029"

// onOneLine puts a space where a spreadsheet's cell has a tab or a line break.
func onOneLine(name string) string {
	if !strings.ContainsAny(name, lineBreaks) {
		return name
	}
	return strings.Join(strings.Fields(name), " ")
}

func (r *row) size() (bytes int) {
	for _, c := range r.cells {
		bytes += len(c.text)
	}
	for _, related := range r.related {
		bytes += related.size()
	}
	return bytes
}

// rounded is what a spreadsheet makes of a long number.
var rounded = regexp.MustCompile(`^\d([.,]\d+)?[eE]\+\d+$`)

func (r *row) id(u *User) {
	u.SourceID = r.text(fieldID)
	if strings.HasPrefix(u.SourceID, "{") { // MongoDB's
		var wrapped map[string]string
		_ = json.Unmarshal([]byte(u.SourceID), &wrapped)
		if u.SourceID = cmp.Or(wrapped["$oid"], wrapped["$uuid"], wrapped["$numberLong"], wrapped["$numberInt"]); u.SourceID == "" {
			r.fail("id must be a single value, not a list or an object")
		}
	}
	if u.ID, _ = parseID(u.SourceID); u.ID != 0 {
		u.SourceID = strings.TrimSuffix(u.SourceID, ".0")
	} else if rounded.MatchString(u.SourceID) {
		r.fail("a spreadsheet has rounded the id; save the file again with that column as text")
	}
	// An id that needs the place goes first, unless the operator says otherwise.
	if c := r.best(fieldExternalID); c != nil && (u.ID != 0 || u.SourceID == "" || c.rule != nil) {
		u.ExternalID = r.text(fieldExternalID)
	}
}

// guestName is how Entra names somebody from outside: their address, with _ for @.
var guestName = regexp.MustCompile(`(?i)^(.+)_([^_]+)#EXT#@`)

// primaryProxy finds the mailbox's own address among its aliases, whose prefix is in lower case.
var primaryProxy = regexp.MustCompile(`(?:^|[+;,|\s"{])SMTP:([^@:\s;,"]+@[\pL\d.-]+)`)

// principalName is what Microsoft's users sign in with. It is their address too, unless another column has one.
func (r *row) principalName(u *User) {
	name := r.text(fieldPrincipal)
	if name == "" {
		return
	}
	r.best(fieldPrincipal).readAs = "username, or email where there is none"
	if primary := primaryProxy.FindStringSubmatch(r.peek("proxyaddresses")); primary != nil && u.Email == "" {
		u.Email = primary[1]
		r.read("email, where there is no other; its aliases are not used", "proxyaddresses")
	}
	switch guest := guestName.FindStringSubmatch(name); {
	case guest != nil:
		u.Email = cmp.Or(u.Email, guest[1]+"@"+guest[2])
	case u.Email == "":
		u.Email = name
	case u.Username == "" && !strings.EqualFold(name, u.Email):
		u.Username = name
	}
}
