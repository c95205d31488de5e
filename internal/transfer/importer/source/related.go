package source

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// A sideTable has rows that belong to users.
type sideTable struct {
	*table
	kind sideKind
	// owner is the column with the user's id.
	owner string
}

type sideKind int

const (
	unknownSide sideKind = iota
	accountSide
	factorSide
	aspNetTokenSide
	memberSide
	metaSide
)

var (
	accountsNames = regexp.MustCompile(`account|identit|login|auth|social`)
	factorsNames  = regexp.MustCompile(`twofactors?$|totp|mfafactors$|passkey|webauthn|authenticators?$`)
	membersNames  = regexp.MustCompile(`member|(firm|organi[sz]ation|tenant|company)s?users?$|^users?(firm|organi[sz]ation|tenant|compan)`)

	providerKeys = []string{"provider", "loginprovider", "providerid"}
	subjectKeys  = []string{"provideraccountid", "provideruserid", "providerkey", "accountid", "uid", "providerid"}
)

func (f *File) sideTableOf(t, users *table) *sideTable {
	side := &sideTable{table: t}
	ownerKeys := []string{"userid", "user", "useruuid", strings.TrimSuffix(users.key, "s") + "id"}
	if at := slices.IndexFunc(t.keys, func(key string) bool { return slices.Contains(ownerKeys, key) }); at >= 0 {
		side.owner = t.Columns[at]
	}
	switch {
	case side.owner == "" || !users.has(fieldID.keys...):
	case t.key == "aspnetusertokens":
		side.kind = aspNetTokenSide
	case factorsNames.MatchString(t.key) && !spareCodes.MatchString(t.key):
		side.kind = factorSide
	case accountsNames.MatchString(t.key) && t.has(providerKeys...) && t.has(subjectKeys...):
		side.kind = accountSide
	case f.firmKey != "" && t.has(f.firmKey) && membersNames.MatchString(t.key):
		side.kind = memberSide
	case t.has("metakey") && t.has("metavalue"):
		side.kind = metaSide
	}
	return side
}

func (f *File) hasCredentialAccounts() bool {
	return slices.ContainsFunc(f.sides, func(side *sideTable) bool {
		return side.has("providerid") && side.has("accountid") && side.has("password")
	})
}

const maxRelatedBytes = bounds.Row

var errTooManyRelated = errors.New("has over 1,000 firms, or over 8 MiB in other rows")

func (f *File) attachRelated(r *row) error {
	if len(f.sides) == 0 {
		return nil
	}
	// Other tables go on referring to the id, whatever the operator makes of it.
	var id *cell
	for _, key := range slices.Backward(fieldID.keys) {
		if at := slices.IndexFunc(r.cells, func(c cell) bool { return c.key == key }); at >= 0 {
			id = &r.cells[at]
		}
	}
	if id == nil || id.text == "" {
		r.fail("has no id, by which to find its second factors and firms in the other tables")
		return nil
	}
	size := 0
	return f.shelf.Each("user "+id.text, func(encoded []byte) error {
		var kept shelved
		if size += len(encoded) + 1000; size > maxRelatedBytes {
			r.fail("%w", errTooManyRelated)
			return nil
		}
		if err := json.Unmarshal(encoded, &kept); err != nil {
			return err
		}
		side, from := f.sides[slices.IndexFunc(f.sides, func(side *sideTable) bool { return side.Name == kept.Table })], record.Record{Cells: kept.Cells}
		if side.kind == metaSide {
			r.addMeta(side.Name, from)
			return nil
		}
		related := f.newRow(side.Name, from)
		related.table, related.harmless, r.related = side, side.kind != memberSide, append(r.related, related)
		related.read("the user's id", keyOf(side.owner))
		return nil
	})
}

func (r *row) readRelated(u *User) {
	var memberships []Membership
	for _, related := range r.related {
		if related.table == nil {
			continue
		}
		switch related.table.kind {
		case accountSide:
			related.account(u)
		case factorSide:
			related.device(u, r.switchedOff())
		case aspNetTokenSide:
			if related.peek("name") == "AuthenticatorKey" && related.read("second factor", "name") != "" && !r.switchedOff() {
				u.addTOTP(related.read(fieldTOTPSecret.name, "value"))
			}
		case memberSide:
			memberships = append(memberships, related.member(u))
		}
		r.warnings, r.err = append(r.warnings, related.warnings...), cmp.Or(r.err, related.err)
	}
	r.wordPressMeta(u)
	r.join(u, append(memberships, r.organizations(u)...))
}

func (r *row) account(u *User) {
	provider := r.read(asLinks, providerKeys...)
	if provider == "credential" {
		u.PasswordHash = cmp.Or(u.PasswordHash, r.read(fieldHash.name, "password"))
	}
	if subject := r.own(subjectKeys...); subject != nil && subject.readAs == "" {
		subject.readAs = asLinks
		r.addLink(u, provider, subject.text, "")
	}
}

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

// member reads a membership. What it does not say, and any bar, comes from the user's own row.
func (r *row) member(u *User) Membership {
	m := r.membership()
	switch roles := strings.Split(strings.ToLower(m.Role), ","); {
	case slices.Contains(roles, "owner"), len(roles) > 1 && slices.Contains(roles, "admin"):
		m.Role = "admin"
	case slices.Contains(roles, "member"):
		m.Role = "user"
	}
	m.Role, m.JoinedAt, m.Metadata = cmp.Or(m.Role, u.Role), r.time(fieldCreatedAt), r.metadata(u.Metadata)
	m.Department, m.EmployeeID, m.ExternalID = cmp.Or(m.Department, u.Department), cmp.Or(m.EmployeeID, u.EmployeeID), u.ExternalID
	if m.LastLogin = cmp.Or(m.LastLogin, u.LastLogin); u.Status != active && m.Status != deleted {
		m.Status = u.Status
	}
	return m
}

// join gives the user these memberships, beside any in another firm that their own row names.
func (r *row) join(u *User, memberships []Membership) {
	if len(memberships) == 0 {
		return
	}
	inOwnFirm := func(m Membership) bool { return m.Firm.SourceID == u.Firm.SourceID }
	if u.Firm.IsNamed() && !slices.ContainsFunc(memberships, inOwnFirm) {
		memberships = slices.Insert(memberships, 0, u.Membership)
	} else if u.Role != "" && !strings.EqualFold(u.Role, "user") && slices.ContainsFunc(memberships, func(m Membership) bool { return m.Role != u.Role }) {
		r.warn("has the role %.30q at the source, and here that of each membership", u.Role)
	}
	switch memberships = slices.DeleteFunc(memberships, func(m Membership) bool { return m.Status == deleted }); {
	case len(memberships) == 0:
		u.Skip = cmp.Or(u.Skip, "removed from every firm")
	case len(memberships) > maxFirms:
		r.fail("%w", errTooManyRelated)
	default:
		u.Membership, u.Further = memberships[0], memberships[1:]
	}
}
