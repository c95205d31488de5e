package source

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/scratch"
)

// repeats is for lists that have a row for each of a person's firms, as a join gives.
type repeats struct {
	// partOf leads from each later row to the first, and from that to itself. It is nil if there are none.
	partOf *scratch.Rows
}

// person is all that a row says of the account. Rows that differ in any of it are not taken for one person.
func (u *User) person() string {
	return fmt.Sprintf("%q", []any{
		u.SourceID, u.Username, strings.ToLower(u.Email), u.Fullname, u.FirstName, u.LastName, u.PasswordHash, u.TOTPSecret, u.OtherFactor,
		fmt.Sprint(u.EmailVerified, u.MustChangePassword, u.Links),
	})
}

func (f *File) noteRepeat(seen *scratch.Rows, u User) error {
	// A username and an id may be two people's, where each firm counts its own.
	if f.options.SeparateRows || u.Err != nil || u.Skip != "" || u.Exported || !u.Firm.IsNamed() || u.Further != nil || u.Email == "" && u.PasswordHash == "" {
		return nil
	}
	person := u.person()
	first, sameFirm := seen.Claim(person, u.Row), seen.Claim(person+cmp.Or(u.Firm.Code, u.Firm.SourceID, u.Firm.Name), u.Row)
	if first == 0 || sameFirm != 0 || first == u.Row {
		return nil
	}
	if f.repeats.partOf == nil {
		f.repeats.partOf = scratch.NewRows()
	}
	f.repeats.partOf.Claim(strconv.Itoa(first), first)
	f.repeats.partOf.Claim(strconv.Itoa(u.Row), first)
	encoded, err := json.Marshal(u.Membership)
	return cmp.Or(err, f.shelf.Put(fmt.Sprint("row ", first), encoded))
}

// maxFirms is the most that an account can belong to.
const maxFirms = 1000

func (f *File) joinRepeats(u *User) error {
	if f.repeats.partOf == nil {
		return nil
	}
	if u.PartOf = f.repeats.partOf.Of(strconv.Itoa(u.Row)); u.PartOf != u.Row {
		return nil
	}
	u.PartOf = 0
	return f.shelf.Each(fmt.Sprint("row ", u.Row), func(encoded []byte) error {
		if u.Size += len(encoded); len(u.Further) == maxFirms || u.Size > maxRelatedBytes {
			u.Err = errTooManyRelated
			return nil
		}
		u.Further = append(u.Further, Membership{})
		return json.Unmarshal(encoded, &u.Further[len(u.Further)-1])
	})
}
