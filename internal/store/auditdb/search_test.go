package store

import (
	"regexp"
	"testing"

	"gorm.io/gorm"
)

// With the period's end first, an export of n entries would read n² of them.
func TestTheCursorIsTheFirstBoundAndNoConditionIsLost(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, open func(...Options) *DB) {
		entries := open().Read(t.Context()).auditListing(Scope{FirmID: 7}, AuditFilter{To: 9})
		query := entries.beyond(entries.matches(), []int64{5, 3}).Session(&gorm.Session{DryRun: true}).Find(&[]AuditLog{})
		got := query.Explain(query.Statement.SQL.String(), query.Statement.Vars...)
		if !regexp.MustCompile(`WHERE \(timestamp, id\) < \(5,3\) AND firm_id = 7 AND timestamp <= '?9'?$`).MatchString(got) {
			t.Error(got)
		}
	})
}
