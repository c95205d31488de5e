package store

import "errors"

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
	if tx.KnownChainEnd != nil {
		return *tx.KnownChainEnd, nil
	}
	var end ChainLink
	err := tx.ScanPrepared(chainEndSQL, nil, &end.ID, &end.MAC)
	if errors.Is(err, ErrNotFound) {
		anchor, err := tx.AuditAnchor()
		return ChainLink{ID: anchor.EntryID, MAC: anchor.EntryMAC}, err
	}
	return end, err
}

// AppendAudit stores an entry that was sealed against ChainEnd.
func (tx *Tx) AppendAudit(e *AuditLog) error {
	_, err := tx.ExecPrepared(appendAuditSQL, e.ID, e.UserID, e.ActorID, e.FirmID, e.Action, e.Status, e.IP, e.UserAgent, int64(e.Timestamp), e.Details, e.KeyID, e.MAC)
	tx.KnownChainEnd = &ChainLink{ID: e.ID, MAC: e.MAC}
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
	if err := r.abandoned(); err != nil {
		return nil, err
	}
	return all[AuditLog](r.query().Where("id > ?", id).Order("id").Limit(limit))
}
