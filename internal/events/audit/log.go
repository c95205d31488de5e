// Package audit keeps the log of what happened: a chain in which each entry vouches for the one before. It
// writes, searches, exports, verifies and prunes entries. What is worth an entry is for the rule that makes
// the change, and no entry may hold a secret.
package audit

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Details is what an entry adds about its event. It must hold no secret, and nothing typed into a sign-in form.
type Details = map[string]any

// Event is what an entry is made from.
type Event struct {
	Action string
	By     access.Actor
	// User is whom it concerns, if anyone; the entry belongs to that user's firm.
	User *userdb.User
	// FirmID is for events that concern a firm, or a user who has just left it.
	FirmID  store.ID
	Details Details
	// Reason is set on a failure: usually the code of the error that the caller got.
	Reason string
}

// Log writes and reads the audit chain.
type Log struct {
	db        *store.DB
	keys      *keyring.Set
	roles     role.Set
	counters  *limit.Counters
	refusals  limit.Rule
	observers []func(*auditdb.Entry)
}

// New returns the log of a database.
func New(cfg *config.Config, db *store.DB, set *keyring.Set, counters *limit.Counters) *Log {
	return &Log{db: db, keys: set, roles: cfg.Roles, counters: counters, refusals: limit.Rule{Name: "refusal", Limit: 1, Window: cfg.Limits.Window}}
}

// Observe has a quick function told of each entry that this process commits. Call it before serving.
func (l *Log) Observe(observer func(*auditdb.Entry)) { l.observers = append(l.observers, observer) }

// Record adds an entry in the transaction of the change that it describes.
func (l *Log) Record(tx *store.Tx, event Event) error {
	previous, err := auditdb.ChainEnd(tx)
	if err != nil {
		return err
	}
	entry := &auditdb.Entry{
		ID: previous.ID + 1, ActorID: event.By.ID(), FirmID: event.FirmID, Action: event.Action, Status: auditdb.Success,
		IP: event.By.IP, UserAgent: event.By.UserAgent, Timestamp: tx.Now,
	}
	if event.User != nil {
		entry.UserID, entry.FirmID = event.User.ID, cmp.Or(event.FirmID, event.User.FirmID)
	}
	if session := event.By.Session; session != nil && session.Impersonated() {
		entry.ActorID = session.ImpersonatorID
	}
	if event.Reason != "" {
		entry.Status = auditdb.Failure
	}
	if entry.Details, err = event.encodeDetails(); err != nil {
		return err
	}
	key := l.keys.Current(config.AuditKey)
	entry.KeyID = key.ID
	entry.MAC = entryMAC(key, entry, previous.MAC)
	for _, observer := range l.observers {
		tx.AfterCommit(func() { observer(entry) })
	}
	auditdb.Append(tx, entry)
	return nil
}

func (e Event) encodeDetails() (string, error) {
	details := make(Details, len(e.Details))
	maps.Copy(details, e.Details)
	if e.Reason != "" {
		details["reason"] = e.Reason
	}
	if e.By.CommandLine {
		details["via"] = "command_line"
	}
	if session := e.By.Session; session != nil && session.Impersonated() {
		maps.Copy(details, OfImpersonation(session))
	}
	if e.By.Key != nil {
		details["via"], details["viaKeyId"] = "api_key", e.By.Key.ID
	}
	encoded, err := json.Marshal(details)
	return string(encoded), err
}

// OfImpersonation names both people of an impersonation. An entry of whatever is done in one gets this by itself.
func OfImpersonation(session *sessiondb.Session) Details {
	return Details{"impersonatorId": session.ImpersonatorID, "impersonatedId": session.UserID}
}

// Fail records a failure and ends the write with refusal, keeping what the write has done.
func (l *Log) Fail(tx *store.Tx, event Event, refusal *fault.Error) error {
	if event.Reason == "" {
		event.Reason = refusal.Code
	}
	if err := l.Record(tx, event); err != nil {
		return err
	}
	return store.CommitAndRefuse(refusal)
}

// Concerning is a refusal that says whose account it concerns, for whoever audits it.
type Concerning struct {
	Refusal *fault.Error
	User    *userdb.User
}

func (c Concerning) Error() string { return c.Refusal.Error() }

func (c Concerning) Unwrap() error { return c.Refusal }

// Refuse records a refusal that changed nothing, and returns it. The same refusal from the same
// source is recorded once in a window, so a flood cannot fill the log.
func (l *Log) Refuse(ctx context.Context, event Event, refusal *fault.Error) *fault.Error {
	event.Reason = refusal.Code
	var userID store.ID
	if event.User != nil {
		userID = event.User.ID
	}
	source := fmt.Sprintln(event.By.Network(), event.Action, event.Reason, userID, event.Details["route"], event.By.Confined())
	if l.counters.Take(ctx, l.refusals, source) == 0 {
		if err := l.db.Write(func(tx *store.Tx) error { return l.Record(tx, event) }); err != nil {
			slog.ErrorContext(ctx, "a refusal could not be audited", "action", event.Action, "error", err)
		}
	}
	return refusal.AsAudited()
}
