package source

import (
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// A sideTable has rows that belong to users.
type sideTable struct {
	*table
	kind sideKind
	// owner is the column that names the user, and joinsOn the key of the users' column with the same value.
	owner, joinsOn string
	// ownerType is the column that says what kind of thing the owner is, where it need not be a user.
	ownerType, userType string
	// whole is set where the operator has said what it means to have a row here.
	whole *heading
	// restricts says that losing the rows could let somebody in.
	restricts bool
	// claimed counts the rows that met their user.
	rows, claimed int
}

type sideKind int

const (
	unknownSide sideKind = iota
	accountSide
	factorSide
	aspNetTokenSide
	memberSide
	metaSide
	// mappedSide is read only as far as the operator has mapped it.
	mappedSide
)

var (
	accountsNames = regexp.MustCompile(`account|identit|login|auth|social`)
	factorsNames  = regexp.MustCompile(`twofactors?$|totp|mfafactors$|passkey|webauthn|authenticators?$`)
	membersNames  = regexp.MustCompile(`member|(firm|org|organi[sz]ation|tenant|company|team|workspace|account)s?users?$|` +
		`^users?(firm|org|tenant|compan|team|workspace|account)`)
	profilesNames = regexp.MustCompile(`^(users?)?(profiles?)?$`)
	// polymorphic is how Rails and Laravel refer to a row of any table, as in bannable_id beside bannable_type.
	polymorphic = regexp.MustCompile(`^(\w{3,}able|owner)id$`)

	providerKeys = []string{"provider", "loginprovider", "providerid"}
	subjectKeys  = []string{"provideraccountid", "provideruserid", "providerkey", "accountid", "uid", "providerid"}
)

func (f *File) sideTableOf(t, users *table) *sideTable {
	side := &sideTable{table: t}
	switch side.findOwner(users); {
	case side.joinsOn == "":
		return side
	case t.key == "aspnetusertokens":
		side.kind, side.restricts = aspNetTokenSide, true
	case factorsNames.MatchString(t.key) && !spareCodes.MatchString(t.key):
		side.kind, side.restricts = factorSide, true
	case accountsNames.MatchString(t.key) && t.has(providerKeys...) && t.has(subjectKeys...):
		side.kind = accountSide
	case f.firmKey != "" && t.has(f.firmKey) && membersNames.MatchString(t.key):
		side.kind, side.restricts = memberSide, true
	case t.has("metakey") && t.has("metavalue"):
		side.kind = metaSide
	}
	f.applyRules(side, users)
	return side
}

func (side *sideTable) findOwner(users *table) {
	id, singular := users.first(fieldID.keys...), singularOf(users.key)
	for _, way := range [][2]string{
		{"userid", id}, {"user", id}, {singular + "id", id}, {singular, id},
		{"useruuid", users.first("uuid", "useruuid", id)}, {"userguid", users.first("guid", "userguid", id)}, {"useruid", users.first("uid", "useruid", id)},
		{"useremail", users.first(fieldEmail.keys...)}, {"username", users.first(fieldUsername.keys...)},
	} {
		if side.owner = side.column(way[0]); side.owner != "" {
			side.joinsOn = way[1]
			return
		}
	}
	if at := slices.IndexFunc(side.keys, polymorphic.MatchString); at >= 0 {
		side.owner, side.joinsOn = side.Columns[at], id
		side.ownerType, side.userType = side.column(strings.TrimSuffix(side.keys[at], "id")+"type"), singular
	} else if profilesNames.MatchString(side.key) && side.has("id") && !users.has("profileid") { // Supabase's share their users' ids
		side.owner, side.joinsOn = side.column("id"), id
	}
}

func (side *sideTable) isOfAUser(from record.Record) bool {
	return side.ownerType == "" || strings.HasSuffix(keyOf(from.Text(side.ownerType)), side.userType)
}

// applyRules has a table read if the operator has mapped it, or any column of it.
func (f *File) applyRules(side *sideTable, users *table) {
	mapped := false
	for _, column := range side.Columns {
		if given := f.options.Mapping.ruleFor(side.Name+"."+column, nil); given != nil && given.field != nil {
			mapped, side.restricts = true, side.restricts || given.field.traits&restricts != 0
		}
	}
	flags := []*field{fieldBlocked, fieldDisabled, fieldDeleted, fieldMFAEnabled, fieldMustChange, fieldAdmin}
	if given := f.options.Mapping.ruleFor(side.Name, nil); given != nil && slices.Contains(flags, given.field) && !users.has(given.key) {
		side.whole = &heading{Column: Column{Name: side.shownName(), Table: true}, field: given.field, rank: -1, rule: given}
		mapped, side.restricts, f.inOrder = true, true, append(f.inOrder, side.whole)
	}
	if mapped && side.kind == unknownSide {
		side.kind = mappedSide
	}
}

func (f *File) addSide(side *sideTable) {
	if f.sides = append(f.sides, side); !slices.Contains(f.joins, side.joinsOn) {
		f.joins = append(f.joins, side.joinsOn)
	}
}

func (f *File) hasCredentialAccounts() bool {
	return slices.ContainsFunc(f.sides, func(side *sideTable) bool {
		return side.kind == accountSide && side.has("providerid") && side.has("accountid") && side.has("password")
	})
}
