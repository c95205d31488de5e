package store

import (
	"time"

	"gorm.io/gorm"
)

// AuditFilter narrows a list of entries; zero fields match all. From and To are inclusive.
type AuditFilter struct {
	UserID  ID
	ActorID ID
	FirmID  ID
	Action  string
	Status  string
	IP      string
	From    Time
	To      Time
}

const (
	// refreshAction is what the partial indexes leave out.
	refreshAction = "token_refresh"
	// maxScatteredTotal is for counts that must read each entry, a page apiece, and not just an index.
	maxScatteredTotal = 10_000
)

func (f AuditFilter) otherThanRefresh() bool { return f.Action != "" && f.Action != refreshAction }

// index names the index that leaves the fewest entries to read.
func (f AuditFilter) index(scope Scope) string {
	inFirm := !scope.Everything || f.FirmID != 0
	switch {
	case f.UserID != 0:
		return "by_user"
	case f.ActorID != 0:
		return "by_actor"
	case f.IP != "":
		return "by_ip"
	case f.Status == Failure && inFirm:
		return "firm_failures"
	case f.Status == Failure:
		return "failures"
	case inFirm && f.otherThanRefresh():
		return "by_firm_action"
	case inFirm:
		return "by_firm"
	case f.Action != "":
		return "by_action"
	}
	return "by_time"
}

func (r Reader) auditMatching(scope Scope, filter AuditFilter) *gorm.DB {
	query := r.tableBy("audit_logs", "audit_logs_"+filter.index(scope))
	query = whereSet(scope.apply(query, "firm_id"), "firm_id", filter.FirmID)
	query = whereSet(query, "user_id", filter.UserID)
	query = whereSet(query, "actor_id", filter.ActorID)
	query = whereSet(query, "action", filter.Action)
	query = whereSet(query, "ip", filter.IP)
	// A partial index applies only where its condition is spelled out.
	if filter.otherThanRefresh() {
		query = query.Where("action <> '" + refreshAction + "'")
	}
	if filter.Status == Failure {
		query = query.Where("status = 'failure'")
	} else {
		query = whereSet(query, "status", filter.Status)
	}
	if filter.From != 0 {
		query = query.Where("timestamp >= ?", filter.From)
	}
	if filter.To != 0 {
		query = query.Where("timestamp <= ?", filter.To)
	}
	return query
}

func (r Reader) auditListing(scope Scope, filter AuditFilter) listing[AuditLog] {
	var maxTotal int64
	if filter.index(scope) == "by_firm" && (filter.Action != "" || filter.Status != "") {
		maxTotal = maxScatteredTotal
	}
	return listing[AuditLog]{
		matches:     func() *gorm.DB { return r.auditMatching(scope, filter) },
		load:        func(query *gorm.DB) *gorm.DB { return query.Select("*") },
		order:       []string{"timestamp", "id"},
		newestFirst: true,
		maxTotal:    maxTotal,
		position:    func(e *AuditLog) []int64 { return []int64{int64(e.Timestamp), e.ID} },
	}
}

// AuditLogs lists the entries within scope, newest first.
func (r Reader) AuditLogs(scope Scope, filter AuditFilter, window Window) (Page[AuditLog], error) {
	return r.auditListing(scope, filter).page(r, window)
}

// EachAuditLog visits every match within scope, newest first, in constant memory.
func (r Reader) EachAuditLog(scope Scope, filter AuditFilter, visit func(*AuditLog) error) error {
	return r.auditListing(scope, filter).each(r, visit)
}

// EachInChain visits every entry in the chain's order, in constant memory.
func (r Reader) EachInChain(visit func(*AuditLog) error) error {
	return listing[AuditLog]{
		matches:  func() *gorm.DB { return Everything.apply(r.query().Table("audit_logs"), "firm_id") },
		order:    []string{"id"},
		position: func(e *AuditLog) []int64 { return []int64{e.ID} },
	}.each(r, visit)
}

// AuditCount is how many entries of one status fall in the interval that begins at Start.
type AuditCount struct {
	Start   Time
	Status  string
	Entries int64
}

// CountAudit groups the matches within scope by interval and status.
func (r Reader) CountAudit(scope Scope, filter AuditFilter, interval time.Duration) (counts []AuditCount, err error) {
	err = r.routeIn(scope).read(turnPatience, func(on onRoute) error {
		counts, err = all[AuditCount](on(r.auditMatching(scope, filter)).
			Select("timestamp - timestamp % ? AS start, status, count(*) AS entries", interval.Milliseconds()).Group("start, status"))
		return err
	})
	return counts, err
}
