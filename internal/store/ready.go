package store

import (
	"context"
	"errors"
	"time"
)

var errStuck = errors.New("writes are not getting through; is a lock held, or does synchronous_standby_names wait for a standby that is gone?")

// Ready checks that the database answers, and that writes are not left waiting.
func (db *DB) Ready(ctx context.Context) error {
	if since := db.writer.busySince.Load(); since != nil && time.Since(*since) > stuckAfter {
		return AsFault(errStuck)
	}
	var rows int
	return AsFault(db.Read(ctx).ORM().Raw("SELECT count(*) FROM high_water_marks").Scan(&rows).Error)
}
