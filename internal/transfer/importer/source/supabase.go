package source

import (
	"cmp"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// fromSupabase does not go by encrypted_password alone, which Devise writes too.
func (r *row) fromSupabase() bool {
	return r.hasKey("rawusermetadata", "rawappmetadata") || r.hasKey("aud") && strings.EqualFold(r.peek("role"), "authenticated") ||
		r.hasKey("encryptedpassword") && r.hasKey("emailconfirmedat") && !r.hasKey("resetpasswordtoken")
}

// dropNulls undoes the dashboard's habit of writing "null" in empty cells.
func (r *row) dropNulls() {
	r.emptyWhere(func(text string) bool { return text == "null" && !r.literal })
}

func (r *row) supabase(u *User) {
	r.linkList(u, "identities", "provider", "id", "email")
	// Users write this metadata themselves, so it may have any shape and is trusted for names only.
	c := r.own("rawusermetadata", "usermetadata")
	if c == nil {
		return
	}
	metadata, err := record.FromJSON(0, []byte(c.text))
	if err != nil || metadata.Err != nil {
		r.warn("raw_user_meta_data is not a JSON object, so no name was taken from it")
		return
	}
	c.readAs = "names; the rest of it is not used"
	name := func(key string) string {
		for _, member := range metadata.Cells {
			if member.Name == key && member.Type == record.Text {
				return member.Text
			}
		}
		return ""
	}
	u.Fullname = cmp.Or(u.Fullname, name("full_name"), name("name"))
	u.FirstName = cmp.Or(u.FirstName, name("first_name"))
	u.LastName = cmp.Or(u.LastName, name("last_name"))
}
