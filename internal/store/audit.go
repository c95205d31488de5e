package store

import (
	"errors"
	"time"

	"gorm.io/gorm"
)

// The statuses of an audit entry.
const (
	Success = "success"
	Failure = "failure"
)

// AuditLog is one entry of the audit chain.
type AuditLog struct {
	ID        int64
	UserID    ID
	ActorID   ID
	FirmID    ID
	Action    string
	Status    string
	IP        string
	UserAgent string
	Timestamp Time
	// Details is a JSON object.
	Details string
	KeyID   string
	MAC     string `gorm:"column:mac"`
}

// ChainLink identifies an entry. The zero link precedes the first entry.
type ChainLink struct {
	ID  int64
	MAC string
}

// AuditAnchor vouches for the last entry that retention removed.
type AuditAnchor struct {
	EntryID  int64  `gorm:"primaryKey;autoIncrement:false"`
	EntryMAC string `gorm:"column:entry_mac"`
	KeyID    string
	MAC      string `gorm:"column:mac"`
}

const chainEndSQL = `SELECT id, mac FROM audit_logs ORDER BY id DESC LIMIT 1`

const appendAuditSQL = `INSERT INTO audit_logs (id, user_id, actor_id, firm_id, action, status, ip, user_agent, timestamp, details, key_id, mac)
	VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)`

// ChainEnd returns the entry that the next one must follow.
func (tx *Tx) ChainEnd() (ChainLink, error) {
	if tx.chainEnd != nil {
		return *tx.chainEnd, nil
	}
	var end ChainLink
	err := failure(tx.conn.prepared[stmtChainEnd].QueryRowContext(tx.ctx).Scan(&end.ID, &end.MAC))
	if errors.Is(err, ErrNotFound) {
		anchor, err := tx.AuditAnchor()
		return ChainLink{anchor.EntryID, anchor.EntryMAC}, err
	}
	return end, err
}

// AppendAudit stores an entry that was sealed against ChainEnd.
func (tx *Tx) AppendAudit(e *AuditLog) error {
	_, err := tx.run(stmtAppendAudit, e.ID, e.UserID, e.ActorID, e.FirmID, e.Action, e.Status, e.IP, e.UserAgent, int64(e.Timestamp), e.Details, e.KeyID, e.MAC)
	tx.chainEnd = &ChainLink{e.ID, e.MAC}
	return failure(err)
}

// AuditAnchor returns the anchor, which is zero while nothing has been removed.
func (r Reader) AuditAnchor() (AuditAnchor, error) {
	var anchor AuditAnchor
	err := r.query().Order("entry_id DESC").Limit(1).Find(&anchor).Error
	return anchor, failure(err)
}

// PruneAudit removes the entries up to the one that anchor vouches for.
func (tx *Tx) PruneAudit(anchor AuditAnchor) error {
	if err := tx.exec("DELETE FROM audit_logs WHERE id <= ?", anchor.EntryID); err != nil {
		return err
	}
	if err := tx.exec("DELETE FROM audit_anchors"); err != nil {
		return err
	}
	return tx.insert(&anchor)
}

// AuditAfter returns up to limit entries in the chain's order.
func (r Reader) AuditAfter(id int64, limit int) ([]AuditLog, error) {
	return all[AuditLog](r.query().Where("id > ?", id).Order("id").Limit(limit))
}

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

func (r Reader) auditMatching(scope Scope, filter AuditFilter) *gorm.DB {
	query := whereSet(scope.apply(r.query().Table("audit_logs"), "firm_id"), "firm_id", filter.FirmID)
	query = whereSet(query, "user_id", filter.UserID)
	query = whereSet(query, "actor_id", filter.ActorID)
	query = whereSet(query, "action", filter.Action)
	query = whereSet(query, "ip", filter.IP)
	if filter.Status == Failure {
		// Spelled out, so that the partial index applies.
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
	return listing[AuditLog]{
		matches:     func() *gorm.DB { return r.auditMatching(scope, filter) },
		order:       []string{"timestamp", "id"},
		newestFirst: true,
		position:    func(e *AuditLog) []int64 { return []int64{int64(e.Timestamp), e.ID} },
	}
}

// AuditLogs lists the entries within scope, newest first.
func (r Reader) AuditLogs(scope Scope, filter AuditFilter, window Window) (Page[AuditLog], error) {
	return r.auditListing(scope, filter).page(r, window)
}

// EachAuditLog visits every match within scope, newest first, in constant memory.
func (r Reader) EachAuditLog(scope Scope, filter AuditFilter, visit func(*AuditLog) error) error {
	return r.auditListing(scope, filter).each(visit)
}

// AuditCount is how many entries of one status fall in the interval that begins at Start.
type AuditCount struct {
	Start   Time
	Status  string
	Entries int64
}

// CountAudit groups the matches within scope by interval and status.
func (r Reader) CountAudit(scope Scope, filter AuditFilter, interval time.Duration) ([]AuditCount, error) {
	return all[AuditCount](r.auditMatching(scope, filter).
		Select("timestamp - timestamp % ? AS start, status, count(*) AS entries", interval.Milliseconds()).Group("start, status"))
}
