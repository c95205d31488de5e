package record

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

// SideList is a list that a JSON file has beside its users.
type SideList struct {
	Name string
	// OfPeople says that it seems to hold users, or to say who is kept out.
	OfPeople bool
}

var (
	peopleName = regexp.MustCompile(`(?i)(users|accounts|members|people|admins|bans)$|^ban[_-]?(list|ids)|banned|(block|black|deny)[_-]?list|` +
		`locked|lockouts|disabled|inactive|suspen|deactivated|deleted|revoked|mfa|totp|factors`)
	peopleStart = regexp.MustCompile(`(?i)^\[\s*(\{[^{}]*"(e-?mail|user_?name)"\s*:|"[^"@\s]+@)`)
)

// sideListOf also takes an object whose name shows it to be of people, since that may list them by id.
func sideListOf(name string, value []byte) (list SideList, found bool) {
	if value[0] != '[' && value[0] != '{' || len(bytes.TrimSpace(value[1:len(value)-1])) == 0 {
		return list, false
	}
	list = SideList{name, peopleName.MatchString(name) || peopleStart.Match(value[:min(len(value), 4096)])}
	return list, value[0] == '[' || list.OfPeople
}

// noteSideLists leaves out a Keycloak realm's settings.
func (f *File) noteSideLists(lists []SideList, ofRealm bool) error {
	for _, list := range lists {
		if (list.OfPeople || !ofRealm) && !slices.Contains(f.SideLists, list) {
			f.SideLists = append(f.SideLists, list)
		}
	}
	if len(f.SideLists) > bounds.Columns {
		return bounds.ErrColumns
	}
	return nil
}
