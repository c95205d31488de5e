// Package mail sends e-mail through a durable outbox: a mail is stored with the change that causes
// it, and delivered afterwards, so no request waits for a mail server.
package mail

import (
	"encoding/json"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/outboxdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Kind selects a mail's wording. Kinds are stored, so none may be renamed.
type Kind string

// The kinds of mail.
const (
	Invitation      Kind = "invitation"
	Recovery        Kind = "recovery"
	Verification    Kind = "verification"
	PasswordChanged Kind = "password_changed"
	FactorChanged   Kind = "factor_changed"
	ProviderChanged Kind = "provider_changed"
)

const noticeLifetime = 72 * time.Hour

// Outbox queues and delivers mail.
type Outbox struct {
	cfg  *config.Config
	db   *store.DB
	keys *keyring.Set

	relay *relay
	round round
}

// NewOutbox returns the outbox. Without SMTP_URL it queues nothing.
func NewOutbox(cfg *config.Config, db *store.DB, set *keyring.Set) *Outbox {
	return &Outbox{cfg: cfg, db: db, keys: set, relay: newRelay(cfg.Mail)}
}

// Require returns an error that says what to set, unless mail is configured.
func (o *Outbox) Require() error {
	if !o.cfg.Mail.Enabled() {
		return fault.NotConfigured("E-mail", "SMTP_URL and MAIL_FROM")
	}
	return nil
}

// content is the encrypted part of a queued mail.
type content struct {
	To   string `json:"to"`
	Link string `json:"link,omitempty"`
	At   int64  `json:"at"`
	// Domain ends the Message-ID, whatever becomes of MAIL_FROM. Mail queued by 0.1.0 has none.
	Domain string `json:"domain,omitempty"`
}

// Notify queues a notice to the user, if they have an address.
func (o *Outbox) Notify(tx *store.Tx, user *userdb.User, kind Kind) error {
	return o.SendLink(tx, user, kind, "", tx.Now.Add(noticeLifetime))
}

// SendLink queues a mail with a link. Delivery is given up when the link expires.
func (o *Outbox) SendLink(tx *store.Tx, user *userdb.User, kind Kind, link string, expires store.Time) error {
	if !o.cfg.Mail.Enabled() || user.Email == "" {
		return nil
	}
	plain, err := json.Marshal(content{To: user.Email, Link: link, At: int64(tx.Now), Domain: senderDomain(o.cfg.Mail.From)})
	if err != nil {
		return err
	}
	sealed, err := o.keys.Seal(user.ID, plain)
	if err != nil {
		return err
	}
	return outboxdb.Add(tx, &outboxdb.Message{UserID: user.ID, Kind: string(kind), Sealed: sealed, DueAt: tx.Now, ExpiresAt: expires})
}
