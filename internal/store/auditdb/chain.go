// Package auditdb stores and searches the audit chain. It cannot seal or verify an entry: events/audit does.
package auditdb

import (
	"errors"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// The statuses of an audit entry.
const (
	Success = "success"
	Failure = "failure"
)

// Entry is one entry of the audit chain.
type Entry struct {
	ID        int64
	UserID    store.ID
	ActorID   store.ID
	FirmID    store.ID
	Action    string
	Status    string
	IP        string
	UserAgent string
	Timestamp store.Time
	// Details is a JSON object.
	Details string
	KeyID   string
	MAC     string `gorm:"column:mac"`
}

// TableName implements GORM's naming hook.
func (Entry) TableName() string { return "audit_logs" }

// Anchor vouches for the last entry that retention removed.
type Anchor struct {
	EntryID  int64  `gorm:"primaryKey;autoIncrement:false"`
	EntryMAC string `gorm:"column:entry_mac"`
	KeyID    string
	MAC      string `gorm:"column:mac"`
}

// TableName implements GORM's naming hook.
func (Anchor) TableName() string { return "audit_anchors" }

const chainEndSQL = `SELECT id, mac FROM audit_logs ORDER BY id DESC LIMIT 1`

const (
	intoAuditSQL   = "INSERT INTO audit_logs (id, user_id, actor_id, firm_id, action, status, ip, user_agent, timestamp, details, key_id, mac) "
	appendAuditSQL = intoAuditSQL + "VALUES (?, NULLIF(?, 0), NULLIF(?, 0), NULLIF(?, 0), ?, ?, ?, ?, ?, ?, ?, ?)"
	appendManySQL  = intoAuditSQL + `SELECT id, NULLIF(user_id, 0), NULLIF(actor_id, 0), NULLIF(firm_id, 0), action, status, ip, user_agent, at, details, key_id, mac
		FROM unnest($1::bigint[], $2::bigint[], $3::bigint[], $4::bigint[], $5::text[], $6::text[], $7::text[], $8::text[], $9::bigint[], $10::text[], $11::text[], $12::text[])
			AS entries (id, user_id, actor_id, firm_id, action, status, ip, user_agent, at, details, key_id, mac)`
)

// AskChainEnd has the chain's end read along with the lock, which saves ChainEnd its round trip.
func AskChainEnd(tx *store.Tx) {
	tx.Later(store.Statement{Query: chainEndSQL, Scan: func(scan func(...any) error) error {
		tx.KnownChainEnd = &store.ChainLink{}
		return scan(&tx.KnownChainEnd.ID, &tx.KnownChainEnd.MAC)
	}})
}

// ChainEnd returns the entry that the next one must follow.
func ChainEnd(tx *store.Tx) (store.ChainLink, error) {
	if tx.KnownChainEnd != nil {
		return *tx.KnownChainEnd, nil
	}
	var end store.ChainLink
	err := tx.ScanPrepared(chainEndSQL, nil, &end.ID, &end.MAC)
	if errors.Is(err, store.ErrNotFound) {
		anchor, err := ReadAnchor(tx.Reader)
		return store.ChainLink{ID: anchor.EntryID, MAC: anchor.EntryMAC}, err
	}
	return end, err
}

// Append stores an entry that was sealed against ChainEnd.
func Append(tx *store.Tx, e *Entry) {
	tx.Later(store.Statement{Query: appendAuditSQL, AsOne: appendManySQL, Args: []any{
		e.ID, int64(e.UserID), int64(e.ActorID), int64(e.FirmID), e.Action, e.Status, e.IP, e.UserAgent, int64(e.Timestamp), e.Details, e.KeyID, e.MAC,
	}})
	tx.KnownChainEnd = &store.ChainLink{ID: e.ID, MAC: e.MAC}
}

// ReadAnchor returns the anchor, which is zero while nothing has been removed.
func ReadAnchor(r store.Reader) (Anchor, error) {
	var anchor Anchor
	err := r.ORM().Order("entry_id DESC").Limit(1).Find(&anchor).Error
	return anchor, store.AsFault(err)
}

// Prune removes the entries after the former anchor's, up to the one that anchor vouches for. Without the lower bound,
// PostgreSQL would pass over all those removed since its last vacuum.
func Prune(tx *store.Tx, former int64, anchor Anchor) error {
	if err := queries.Exec(tx, "DELETE FROM audit_logs WHERE id > ? AND id <= ?", former, anchor.EntryID); err != nil {
		return err
	}
	if err := queries.Exec(tx, "DELETE FROM audit_anchors"); err != nil {
		return err
	}
	return queries.Insert(tx, &anchor)
}

// After returns up to limit entries in the chain's order.
func After(r store.Reader, id int64, limit int) ([]Entry, error) {
	if err := r.Abandoned(); err != nil {
		return nil, err
	}
	return queries.All[Entry](r.ORM().Where("id > ?", id).Order("id").Limit(limit))
}
