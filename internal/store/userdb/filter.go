package userdb

import (
	"maps"
	"slices"

	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// Filter narrows and orders a list of users; zero fields match all.
type Filter struct {
	Search string
	// Role matches what a token's role claim does, and FirmRole a firm's own role.
	Role, FirmRole string
	Status         string
	Department     string
	// ExternalID matches exactly.
	ExternalID string
	FirmID     store.ID

	Invited, HasFactor *bool
	// Locked is judged at Now.
	Locked *bool
	Now    store.Time

	// Sort is one of Sorts, or empty for the oldest first.
	Sort       string
	Descending bool
}

// sorts has what each order goes by, and what that needs beside the membership.
var sorts = map[string]struct{ value, join string }{
	"id":         {"memberships.user_id", ""},
	"name":       {"lower(COALESCE(NULLIF(fullname, ''), username))", joinAccount},
	"username":   {"username_key", joinAccount},
	"email":      {"lower(email)", joinAccount},
	"mfa":        {"CASE WHEN has_totp OR has_passkey THEN 1 ELSE 0 END", joinAccount},
	"role":       {"COALESCE(NULLIF(firm_role, ''), role)", ""},
	"status":     {"memberships.status", ""},
	"department": {"department_key", ""},
	"employeeId": {"lower(employee_id)", ""},
	"lastLogin":  {"last_login", ""},
	"createdAt":  {"joined_at", ""},
	"firm":       {"lower(COALESCE(firms.name, ''))", "LEFT JOIN firms ON firms.id = memberships.firm_id"},
}

// Sorts returns the names of the orders.
func Sorts() []string { return slices.Sorted(maps.Keys(sorts)) }

func (f Filter) onlySearches() bool {
	return f.Search != "" && f == Filter{Search: f.Search, Now: f.Now}
}

// narrow adds the conditions to a query of memberships.
func (f Filter) narrow(query *gorm.DB) *gorm.DB {
	query = queries.WhereSet(query, "memberships.firm_id", f.FirmID)
	query = queries.WhereSet(query, "memberships.role", normalize.Key(f.Role))
	query = queries.WhereSet(query, "memberships.status", f.Status)
	query = queries.WhereSet(query, "memberships.department_key", normalize.Key(f.Department))
	if f.ExternalID != "" {
		query = query.Where("external_id = ? AND external_id <> ''", f.ExternalID)
	}
	if f.FirmRole != "" {
		query = query.Where("firm_role = ? AND firm_role <> ''", normalize.Key(f.FirmRole))
	}
	query = whereAccount(query, f.Invited, "invited")
	query = whereAccount(query, f.HasFactor, "(has_totp OR has_passkey)")
	query = whereAccount(query, f.Locked, "(lock_until > 0 AND lock_until > ?)", f.Now)
	return queries.WhereContains(query, "memberships.search_text", normalize.Key(f.Search))
}

// whereAccount starts from the accounts where the condition must hold, since those are the few.
func whereAccount(query *gorm.DB, wanted *bool, condition string, args ...any) *gorm.DB {
	switch {
	case wanted == nil:
		return query
	case *wanted:
		return query.Where("memberships.user_id IN (SELECT id FROM users WHERE "+condition+")", args...)
	}
	return query.Where("NOT EXISTS (SELECT 1 FROM users account WHERE account.id = memberships.user_id AND "+condition+")", args...)
}
