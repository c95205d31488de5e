package revocation

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
)

// cursor is the last row that a follower has seen; zero is before the first. It includes the
// row's time because a restored database gives the same ids to other rows.
type cursor struct {
	id        int64
	createdAt store.Time
}

func cursorAt(change feeddb.Change) cursor { return cursor{change.ID, change.CreatedAt} }

func (c cursor) String() string { return fmt.Sprintf("%d-%d", c.id, c.createdAt) }

func parseCursor(text string) (cursor, bool) {
	first, second, _ := strings.Cut(text, "-")
	id, idErr := strconv.ParseUint(first, 10, 63)
	createdAt, timeErr := strconv.ParseUint(second, 10, 63)
	return cursor{int64(id), store.Time(createdAt)}, idErr == nil && timeErr == nil
}

// next returns up to limit rows after the cursor, unless its own row is no longer there.
func (c cursor) next(r store.Reader, limit int) (changes []feeddb.Change, known bool, err error) {
	if c.id == 0 {
		changes, err = feeddb.From(r, 0, limit)
		return changes, true, err
	}
	changes, err = feeddb.From(r, c.id, limit+1)
	if err != nil || len(changes) == 0 || cursorAt(changes[0]) != c {
		return nil, false, err
	}
	return changes[1:], true, nil
}
