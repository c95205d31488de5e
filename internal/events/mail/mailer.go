// Package mail words Keyturn's e-mails and speaks SMTP to the relay. A mail is put in the outbox with
// the change that causes it; when it is tried, and tried again, is for events/outbox.
package mail

import (
	"encoding/json"
	"time"

	"github.com/keyturn/keyturn/internal/events/outbox"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/store"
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
	FirmInvitation  Kind = "firm_invitation"
	NewAddress      Kind = "new_address"
	AddressChanged  Kind = "address_changed"
)

const noticeLifetime = 72 * time.Hour

// Mailer queues mail, and is the outbox's receiver of it.
type Mailer struct {
	// Queue must be delivered for any mail to leave.
	Queue *outbox.Queue

	cfg   *config.Config
	relay *relay
}

// NewMailer returns the mailer. Without SMTP_URL it queues nothing.
func NewMailer(cfg *config.Config, db *store.DB, set *keyring.Set) *Mailer {
	m := &Mailer{cfg: cfg, relay: newRelay(cfg.Mail)}
	receiver := outbox.Receiver{Noun: "mail"}
	for kind := range wordings {
		receiver.Kinds = append(receiver.Kinds, string(kind))
	}
	if cfg.Mail.Enabled() {
		receiver.Send = m.send
	}
	m.Queue = outbox.NewQueue(db, set, receiver)
	return m
}

// Require returns an error that says what to set, unless mail is configured.
func (m *Mailer) Require() error {
	if !m.cfg.Mail.Enabled() {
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
func (m *Mailer) Notify(tx *store.Tx, user *userdb.User, kind Kind) error {
	return m.SendLink(tx, user, kind, "", tx.Now.Add(noticeLifetime))
}

// SendLink queues a mail with a link. Delivery is given up when the link expires.
func (m *Mailer) SendLink(tx *store.Tx, user *userdb.User, kind Kind, link string, expires store.Time) error {
	return m.SendLinkTo(tx, user.Email, user.ID, kind, link, expires)
}

// SendLinkTo is SendLink to any address. The mail goes when its owner's account does; it need not have an owner.
func (m *Mailer) SendLinkTo(tx *store.Tx, address string, owner store.ID, kind Kind, link string, expires store.Time) error {
	if !m.cfg.Mail.Enabled() || address == "" {
		return nil
	}
	plain, err := json.Marshal(content{To: address, Link: link, At: int64(tx.Now), Domain: senderDomain(m.cfg.Mail.From)})
	if err != nil {
		return err
	}
	return m.Queue.Add(tx, owner, string(kind), plain, expires)
}
