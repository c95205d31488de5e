package auditdb

import (
	"regexp"
	"testing"

	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/storetest"
)

// With the period's end first, an export of n entries would read n² of them.
func TestTheCursorIsTheFirstBoundAndNoConditionIsLost(t *testing.T) {
	storetest.OnBothDatabases(t, func(t *testing.T, open storetest.Opener) {
		entries := listing(open().Read(t.Context()), store.Scope{FirmID: 7}, Filter{To: 9})
		query := entries.Beyond(entries.Matches(), []int64{5, 3}).Session(&gorm.Session{DryRun: true}).Find(&[]Entry{})
		got := query.Explain(query.Statement.SQL.String(), query.Statement.Vars...)
		if !regexp.MustCompile(`WHERE \(timestamp, id\) < \(5,3\) AND firm_id = 7 AND timestamp <= '?9'?$`).MatchString(got) {
			t.Error(got)
		}
	})
}
