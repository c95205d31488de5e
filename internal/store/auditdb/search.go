package auditdb

import (
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// Filter narrows a list of entries; zero fields match all. From and To are inclusive.
type Filter struct {
	UserID  store.ID
	ActorID store.ID
	// PersonID matches either of the two above.
	PersonID         store.ID
	WithoutRefreshes bool
	FirmID           store.ID
	Action           string
	Status           string
	IP               string
	From             store.Time
	To               store.Time
}

const (
	// refreshAction is what the partial indexes leave out.
	refreshAction = "token_refresh"
	// notOwnRefresh is what the index of actors has. The rest is found by its user.
	notOwnRefresh = "(action <> '" + refreshAction + "' OR actor_id <> user_id)"
	// maxScatteredTotal is for counts that must read each entry, a page apiece, and not just an index.
	maxScatteredTotal = 10_000
)

func (f Filter) otherThanRefresh() bool { return f.Action != "" && f.Action != refreshAction }

func (f Filter) leavesOutRefreshes() bool { return f.otherThanRefresh() || f.WithoutRefreshes }

// index names the index that leaves the fewest entries to read, or none where two indexes give their ids.
func (f Filter) index(scope store.Scope) string {
	inFirm := !scope.Everything || f.FirmID != 0
	switch {
	case f.UserID != 0:
		return "by_user"
	case f.ActorID != 0 && f.leavesOutRefreshes():
		return "by_actor"
	case f.ActorID != 0, f.PersonID != 0:
		return ""
	case f.IP != "":
		return "by_ip"
	case f.Status == Failure && inFirm:
		return "firm_failures"
	case f.Status == Failure:
		return "failures"
	case inFirm && f.otherThanRefresh():
		return "by_firm_action"
	case inFirm && f.WithoutRefreshes:
		return "firm_notable"
	case inFirm:
		return "by_firm"
	case f.otherThanRefresh():
		return "by_action"
	case f.WithoutRefreshes:
		return "notable"
	}
	return "by_time"
}

func matching(r store.Reader, scope store.Scope, filter Filter) *gorm.DB {
	query, index := queries.TableByID(r, "audit_logs"), filter.index(scope)
	if index != "" {
		query = queries.TableByIndex(r, "audit_logs", "audit_logs_"+index)
	}
	const ofPerson = "id IN (SELECT id FROM audit_logs WHERE user_id = ? UNION ALL SELECT id FROM audit_logs WHERE actor_id = ? AND " + notOwnRefresh + ")"
	if person := filter.PersonID; person != 0 {
		query = query.Where(ofPerson, person, person)
	}
	if actor := filter.ActorID; index == "by_actor" {
		query = query.Where(notOwnRefresh)
	} else if actor != 0 && index == "" {
		query = query.Where(ofPerson, actor, actor)
	}
	query = queries.WhereSet(queries.InScope(scope, query, "firm_id"), "firm_id", filter.FirmID)
	query = queries.WhereSet(query, "user_id", filter.UserID)
	query = queries.WhereSet(query, "actor_id", filter.ActorID)
	query = queries.WhereSet(query, "action", filter.Action)
	query = queries.WhereSet(query, "ip", filter.IP)
	// A partial index applies only where its condition is spelled out.
	if filter.leavesOutRefreshes() {
		query = query.Where("action <> '" + refreshAction + "'")
	}
	if filter.Status == Failure {
		query = query.Where("status = 'failure'")
	} else {
		query = queries.WhereSet(query, "status", filter.Status)
	}
	if filter.From != 0 {
		query = query.Where("timestamp >= ?", filter.From)
	}
	if filter.To != 0 {
		query = query.Where("timestamp <= ?", filter.To)
	}
	return query
}

func listing(r store.Reader, scope store.Scope, filter Filter) queries.Listing[Entry] {
	var maxTotal int64
	if slices.Contains([]string{"by_firm", "notable", "firm_notable"}, filter.index(scope)) && (filter.Action != "" || filter.Status != "") {
		maxTotal = maxScatteredTotal
	}
	return queries.Listing[Entry]{
		Matches:     func() *gorm.DB { return matching(r, scope, filter) },
		Load:        func(query *gorm.DB) *gorm.DB { return query.Select("*") },
		Order:       []string{"timestamp", "id"},
		NewestFirst: true,
		MaxTotal:    maxTotal,
		Position:    func(e *Entry) []int64 { return []int64{int64(e.Timestamp), e.ID} },
	}
}

// List lists the entries within scope, newest first.
func List(r store.Reader, scope store.Scope, filter Filter, window store.Window) (store.Page[Entry], error) {
	return listing(r, scope, filter).Page(r, window)
}

// Each visits every match within scope, newest first, in constant memory.
func Each(r store.Reader, scope store.Scope, filter Filter, visit func(*Entry) error) error {
	return listing(r, scope, filter).Each(r, visit)
}

// EachAbout visits the entries that concern one user, newest first, as that user's own list.
func EachAbout(r store.Reader, userID store.ID, visit func(*Entry) error) error {
	own := listing(r, store.Everything, Filter{UserID: userID})
	own.Owner, own.Matches = userID, func() *gorm.DB {
		return queries.TableByIndex(r, "audit_logs", "audit_logs_by_user").Where("user_id = ?", userID)
	}
	return own.Each(r, visit)
}

// EachInChain visits every entry in the chain's order, in constant memory.
func EachInChain(r store.Reader, visit func(*Entry) error) error {
	return queries.Listing[Entry]{
		Matches:  func() *gorm.DB { return queries.InScope(store.Everything, r.ORM().Table("audit_logs"), "firm_id") },
		Order:    []string{"id"},
		Position: func(e *Entry) []int64 { return []int64{e.ID} },
	}.Each(r, visit)
}

// Count is how many entries of one status fall in the interval that begins at Start.
type Count struct {
	Start   store.Time
	Status  string
	Entries int64
}

// CountByInterval groups the matches within scope by interval and status.
func CountByInterval(r store.Reader, scope store.Scope, filter Filter, interval time.Duration) (counts []Count, err error) {
	err = r.RouteIn(scope).Read(store.TurnPatience, func(on store.OnRoute) error {
		counts, err = queries.All[Count](on(matching(r, scope, filter)).
			Select("timestamp - timestamp % ? AS start, status, count(*) AS entries", interval.Milliseconds()).Group("start, status"))
		return err
	})
	return counts, err
}

// EachWithAction visits the id, user, firm and details of the audit entries with this action, in one firm or,
// for zero, in all. The visitor must not use the database.
func EachWithAction(r store.Reader, action string, firm store.ID, visit func(*Entry)) error {
	rows, err := matching(r, store.Everything, Filter{Action: action, FirmID: firm}).Select("id, user_id, firm_id, details").Rows()
	if err != nil {
		return store.AsFault(err)
	}
	defer rows.Close()
	for entry := new(Entry); rows.Next(); visit(entry) {
		if err := rows.Scan(&entry.ID, &entry.UserID, &entry.FirmID, &entry.Details); err != nil {
			return store.AsFault(err)
		}
	}
	return store.AsFault(rows.Err())
}
