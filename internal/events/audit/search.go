package audit

import (
	"context"
	"encoding/json"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
)

// Entry is an audit entry as it is shown.
type Entry struct {
	ID        int64           `json:"id"`
	UserID    store.ID        `json:"userId"`
	ActorID   store.ID        `json:"actorId"`
	FirmID    store.ID        `json:"firm_id"`
	Action    string          `json:"action"`
	Status    string          `json:"status"`
	IP        string          `json:"ip"`
	UserAgent string          `json:"userAgent"`
	Timestamp store.Time      `json:"timestamp"`
	Details   json.RawMessage `json:"details"`
}

// entryOf converts a stored entry. One that was tampered with still shows.
func entryOf(e *auditdb.Entry) Entry {
	details := []byte(e.Details)
	if !json.Valid(details) {
		details, _ = json.Marshal(Details{"unreadable": e.Details})
	}
	return Entry{e.ID, e.UserID, e.ActorID, e.FirmID, e.Action, e.Status, e.IP, e.UserAgent, e.Timestamp, details}
}

func checkSearch(by access.Actor, filter auditdb.Filter) error {
	if err := access.Can(by, access.ReadAudit, access.Anything); err != nil {
		return err
	}
	if filter.Status != "" && filter.Status != auditdb.Success && filter.Status != auditdb.Failure {
		return fault.Input("status must be success or failure")
	}
	return nil
}

// Search lists the entries that the actor may read, newest first.
func (l *Log) Search(ctx context.Context, by access.Actor, filter auditdb.Filter, window store.Window) (store.Page[Entry], error) {
	if err := checkSearch(by, filter); err != nil {
		return store.Page[Entry]{}, err
	}
	page, err := auditdb.List(l.db.Read(ctx), by.Reach(), filter, window)
	return store.MapPage(page, entryOf), err
}

// Bucket counts the sign-ins of one hour or day.
type Bucket struct {
	Start   store.Time `json:"start"`
	Success int64      `json:"success"`
	Failure int64      `json:"failure"`
}

const (
	maxBuckets     = 400
	defaultBuckets = 14
)

var intervals = map[string]time.Duration{"": 24 * time.Hour, "day": 24 * time.Hour, "hour": time.Hour}

// SignIns counts successful and failed sign-ins by UTC "hour" or "day", empty ones included.
// Of the filter, it uses the firm and the times.
func (l *Log) SignIns(ctx context.Context, by access.Actor, filter auditdb.Filter, intervalName string) ([]Bucket, error) {
	filter = auditdb.Filter{Action: Login, FirmID: filter.FirmID, From: filter.From, To: filter.To}
	if err := checkSearch(by, filter); err != nil {
		return nil, err
	}
	interval, ok := intervals[intervalName]
	if !ok {
		return nil, fault.Input("interval must be hour or day")
	}
	step := store.Time(interval.Milliseconds())
	if filter.To == 0 {
		filter.To = l.db.Now()
	}
	if filter.From == 0 {
		filter.From = filter.To - filter.To%step - (defaultBuckets-1)*step
	}
	first := filter.From - filter.From%step
	if filter.To < filter.From || (filter.To-first)/step >= maxBuckets {
		return nil, fault.Input("from must be before to, and at most %d intervals apart", maxBuckets)
	}
	buckets := make([]Bucket, (filter.To-first)/step+1)
	for i := range buckets {
		buckets[i].Start = first + store.Time(i)*step
	}
	counts, err := auditdb.CountByInterval(l.db.Read(ctx), by.Reach(), filter, interval)
	for _, count := range counts {
		if bucket := &buckets[(count.Start-first)/step]; count.Status == auditdb.Success {
			bucket.Success += count.Entries
		} else {
			bucket.Failure += count.Entries
		}
	}
	return buckets, err
}

// EachAbout visits the entries that concern the actor, in all their firms, newest first. Where somebody
// else acted, that person's address and browser are left out.
func (l *Log) EachAbout(ctx context.Context, by access.Actor, visit func(Entry) error) error {
	if err := access.Can(by, access.UseOwnAccount, access.Anything); err != nil {
		return err
	}
	return auditdb.EachAbout(l.db.Read(ctx), by.ID(), func(e *auditdb.Entry) error {
		if e.ActorID != 0 && e.ActorID != by.ID() {
			e.IP, e.UserAgent = "", ""
		}
		return visit(entryOf(e))
	})
}
