package record

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"
)

var binaryKinds = []struct{ magic, advice string }{
	{"\xd0\xcf\x11\xe0", "this is an old Excel file, or one with a password; save it as .xlsx without a password, or as CSV"},
	{"\x1f\x8b", "this file is compressed; unpack it with gunzip"},
	{"BZh9", "this file is compressed; unpack it with bunzip2"},
	{"\xfd7zXZ", "this file is compressed; unpack it with unxz"},
	{"\x28\xb5\x2f\xfd", "this file is compressed; unpack it with unzstd"},
	{"7z\xbc\xaf", "this is a 7-Zip archive; unpack it"},
	{"Rar!", "this is a RAR archive; unpack it"},
	{"PGDMP", "this is a PostgreSQL archive; turn it into SQL with `pg_restore --file users.sql`"},
	{"%PDF", "this is a PDF document; export the users as CSV or .xlsx instead"},
	{"\x89PNG", "this is a picture; export the users as CSV or .xlsx instead"},
	{"\xff\xd8\xff", "this is a picture; export the users as CSV or .xlsx instead"},
	{"GIF8", "this is a picture; export the users as CSV or .xlsx instead"},
	{"PAR1", "this is a Parquet file; write it as CSV or JSON"},
	{"{\\rtf", "this is a formatted document; save it as plain text"},
}

// refuseBinary says what a file is that is no text.
func refuseBinary(start []byte) error {
	for _, kind := range binaryKinds {
		if bytes.HasPrefix(start, []byte(kind.magic)) {
			return errors.New(kind.advice)
		}
	}
	if len(start) > 262 && string(start[257:262]) == "ustar" {
		return errors.New("this is a tar archive; unpack it, or turn PostgreSQL's into SQL with `pg_restore --file users.sql`")
	}
	// UTF-16 and UTF-32 have control bytes of their own.
	wide := bytes.HasPrefix(start, []byte("\xff\xfe")) || bytes.HasPrefix(start, []byte("\xfe\xff")) || bytes.Contains(start[:min(len(start), 2)], []byte{0})
	if !wide && slices.ContainsFunc(start, func(b byte) bool { return b < 7 }) && !bytes.HasPrefix(start, []byte("--")) {
		return errBinary
	}
	return nil
}

var errBinary = errors.New("this is a binary file of no known kind; export the users as CSV, .xlsx, JSON or a SQL dump")

// textKinds are told by their first line that is no comment. Some have lines that would pass for a header.
var textKinds = []struct {
	first  *regexp.Regexp
	advice string
}{
	{regexp.MustCompile(`(?i)^<(!doctype html|html|table|head|body)`), "this is a web page, perhaps a sign-in or error page that was saved in place of the export; download the users again as CSV"},
	{regexp.MustCompile(`^<[?!\w]`), "this is XML; export the users as CSV, .xlsx or JSON"},
	{regexp.MustCompile(`(?i)^(version: 1\n+(#.*\n+)*)?dn::? `), "this is an LDIF export of a directory; export its users as CSV"},
	{regexp.MustCompile(`(?i)^BEGIN:VCARD`), "this is an address book of vCards; export it as CSV"},
	{regexp.MustCompile(`^-----BEGIN `), "this is a key or a certificate, not a list of users"},
	{regexp.MustCompile(`^hash_config\b`), "these are a Firebase project's hash parameters; pass them as --firebase-config, beside the file of users"},
	{regexp.MustCompile(`^(export +)?[A-Z][A-Z0-9_]{3,} *=`), "this is a file of settings, not a list of users; name it with --env-file"},
	{regexp.MustCompile(`^[\w.$-]+(:[^:\n]*){6}((:[^:\n]*){2})?(\n|$)`), "this is a Unix passwd or shadow file; keep the lines of people, cut to NAME:HASH, and mind locked and expired accounts"},
	{regexp.MustCompile(`^[^:\s]+:[^:\n]+:[0-9a-f]{32}(\n|$)`), "this is an htdigest file, whose hashes cannot be used; import the names as a CSV with the header username"},
	{regexp.MustCompile(`^(---\s*\n(#.*\n+)*)?(- )?[a-zA-Z_][\w-]*:(\s*\n +[\w-]| [^\n,;\t]*\n +[\w-]+:)`), "this is YAML without a top-level key users; write it as CSV or JSON"},
	{regexp.MustCompile(`^\+-+\+[-+]*\n\|`), "this is a table as the mysql client draws it; write it with `mysql --batch`, or use mysqldump"},
}

var (
	bracketedStatement = regexp.MustCompile(`(?im)^(USE |(INSERT( INTO)?|CREATE TABLE) \[\w+\]\.)\[`)
	batchEnd           = regexp.MustCompile(`(?m)^GO\s*$`)
	errSQLServerScript = errors.New("this is a SQL Server script, which is not read; run SELECT * on the table of users, and save the results as CSV with the column headers")
)

func isSQLServerScript(start []byte) bool {
	return batchEnd.Match(start) && bracketedStatement.Match(start)
}

var leadingComments = regexp.MustCompile(`^(#.*\n\s*)*`)

func refuseOtherText(start string) error {
	start = start[len(leadingComments.FindString(start)):]
	for _, kind := range textKinds {
		if kind.first.MatchString(start) {
			return errors.New(kind.advice)
		}
	}
	if strings.ContainsRune(start[:min(len(start), 512)], 0) {
		return errBinary
	}
	return nil
}
