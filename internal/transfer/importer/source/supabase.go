package source

import (
	"cmp"
	"encoding/json"
	"strings"
)

// supabaseRole is a PostgreSQL role that all of Supabase's users have.
const supabaseRole = "authenticated"

// dropNulls undoes the dashboard's habit of writing "null" in empty cells.
func (r *row) dropNulls() {
	for key, text := range r.cells {
		if isNull(text) {
			r.cells[key] = ""
		}
	}
}

func (r *row) supabase(u *User) {
	if strings.EqualFold(u.Role, supabaseRole) {
		u.Role = ""
	}
	if r.is(colSupabaseAnonymous, true) {
		u.Skip = "anonymous"
	}
	u.EmailVerified = u.EmailVerified || r.happened(colSupabaseConfirmed)

	// Users write this metadata themselves, so it may have any shape and is trusted for names only.
	var metadata map[string]any
	if text := r.value(colSupabaseMetadata); text != "" && json.Unmarshal([]byte(text), &metadata) != nil {
		r.warn("raw_user_meta_data is not a JSON object, so no name was taken from it")
	}
	name := func(key string) string {
		text, _ := metadata[key].(string)
		return text
	}
	u.Fullname = cmp.Or(u.Fullname, name("full_name"), name("name"))
	u.FirstName = cmp.Or(u.FirstName, name("first_name"))
	u.LastName = cmp.Or(u.LastName, name("last_name"))
}
