package source

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/password/hash"
	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

var errNoFirebaseConfig = errors.New("a Firebase export needs the project's password hash parameters: " +
	"save them from the console (Authentication, Users, Password hash parameters) and pass --firebase-config FILE")

// FirebaseConfig is a project's password hash parameters, which its export lacks.
type FirebaseConfig struct{ signerKey, separator, rounds, memCost string }

var firebaseSetting = regexp.MustCompile(`(\w+)"?[ \t]*[:=][ \t]*"?([\w+/=-]*)`)

// ParseFirebaseConfig reads the hash_config block that the console shows, or the same names in JSON.
func ParseFirebaseConfig(text []byte) (*FirebaseConfig, error) {
	values := map[string]string{}
	// The text is ASCII, so UTF-16 differs only by its zero bytes.
	for _, match := range firebaseSetting.FindAllStringSubmatch(strings.ReplaceAll(string(text), "\x00", ""), -1) {
		values[keyOf(match[1])] = match[2]
	}
	for _, name := range []string{"base64_signer_key", "base64_salt_separator", "rounds", "mem_cost"} {
		if _, ok := values[keyOf(name)]; !ok {
			return nil, fmt.Errorf("%s is missing", name)
		}
	}
	c := &FirebaseConfig{values["base64signerkey"], values["base64saltseparator"], values["rounds"], values["memcost"]}
	// A hash is as long as the signer key, which can therefore stand in for one.
	if err := hash.Check(c.stored("c2FsdA", c.signerKey)); err != nil {
		return nil, fmt.Errorf("these parameters cannot be used: %w", err)
	}
	return c, nil
}

func (c *FirebaseConfig) stored(salt, sealed string) string {
	return fmt.Sprintf("$fbscrypt$v=1,n=%s,r=%s,p=1,ss=%s,sk=%s$%s$%s", c.memCost, c.rounds, c.separator, c.signerKey, salt, sealed)
}

// firebaseRedacted is "REDACTED" in base64.
const firebaseRedacted = "UkVEQUNURUQ="

// firebaseColumns are those of the CSV, which has no header. Older versions end after the phone number.
var firebaseColumns = strings.Fields(`localId email emailVerified passwordHash salt displayName photoUrl
	googleId googleEmail googleDisplayName googlePhotoUrl facebookId facebookEmail facebookDisplayName facebookPhotoUrl
	twitterId twitterEmail twitterDisplayName twitterPhotoUrl githubId githubEmail githubDisplayName githubPhotoUrl
	createdAt lastSignedInAt phoneNumber disabled customAttributes`)

// firebaseLeast is the cells up to createdAt, which every row has.
const firebaseLeast = 24

// firebaseNames knows a row of the CSV by its width, and by where its flag and its time stand.
func (f *File) firebaseNames(cells []string) []string {
	if len(cells) < firebaseLeast || len(cells) > len(firebaseColumns)+2 || f.forced && f.dialect.format != "Firebase" {
		return nil
	}
	flag, created := cell{heading: &heading{}, text: strings.TrimSpace(cells[2])}, strings.TrimSpace(cells[firebaseLeast-1])
	_, isFlag := flag.says(0)
	if millis, _ := parseID(created); isFlag && (cells[1] == "" || strings.Contains(cells[1], "@")) && (f.forced || millis > 1e12 || rounded.MatchString(created)) {
		return firebaseColumns
	}
	return nil
}

// fromFirebase does not go by localId alone, which an application's table may have as local_id.
func (r *row) fromFirebase() bool {
	return r.hasKey("localid") && (r.hasKey("provideruserinfo", "lastsignedinat", "mfainfo", "customattributes") ||
		r.hasKey("salt") && r.hasKey("passwordhash") && !r.hasKey("id"))
}

// hasSlipped finds the CSV's disabled flag in a neighbour's place, where the count of cells does not show it.
func (r *row) hasSlipped() bool {
	return r.file.records.Shape == record.Headerless && slices.ContainsFunc(r.cells, func(c cell) bool {
		isFlag := strings.EqualFold(c.text, "true") || strings.EqualFold(c.text, "false")
		return c.text != "" && (c.key == "customattributes" && !strings.Contains(c.text, "{") || c.key == "column29" || c.key == "phonenumber" && isFlag)
	})
}

func (r *row) firebase(u *User) {
	if r.hasSlipped() {
		r.fail("the row's values have slipped into other columns; put quotes around a value that holds a comma")
	}
	config, salt := r.file.options.Firebase, r.read("the salt of password_hash", "salt")
	r.linkList(u, "provideruserinfo", "providerId", "rawId", "email")
	var factors []json.RawMessage
	r.decode("second factors", "mfainfo", &factors)
	if len(factors) > 0 {
		u.OtherFactor = factorWithoutSecret
	}
	switch {
	case u.PasswordHash == "":
	case u.PasswordHash == firebaseRedacted:
		r.fail("Firebase withheld the password hash; export with an account that may read hashes")
	case config == nil:
		r.fail("%w", errNoFirebaseConfig)
	default:
		u.PasswordHash = config.stored(salt, u.PasswordHash)
	}
}
