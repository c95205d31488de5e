// Package signedstate carries state from the start of an exchange with a browser to its finish. The
// browser holds the state, signed, so any node can finish what another began and starting stores
// nothing. Only a ceremony that has succeeded is written down, which makes it single-use.
package signedstate

import (
	"crypto/hmac"
	"encoding/base64"
	"encoding/json"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/challengedb"
)

// Lifetime is how long a ceremony may take.
const Lifetime = 10 * time.Minute

// clockSlack keeps the record of a spent ceremony for a node whose clock is behind.
const clockSlack = time.Hour

// ErrInvalid is the one answer to a ceremony that is forged, expired, spent or somebody else's.
var ErrInvalid = fault.New(fault.Invalid, "invalid_ceremony", "This attempt has expired, was already used or was started elsewhere; start again")

var encoding = base64.RawURLEncoding.Strict()

// Signer starts and opens ceremonies.
type Signer struct {
	db   *store.DB
	keys *keyring.Set
}

// NewSigner returns the signer.
func NewSigner(db *store.DB, set *keyring.Set) *Signer { return &Signer{db: db, keys: set} }

// Ticket stands for an open ceremony.
type Ticket struct {
	ID        string `json:"id"`
	ExpiresAt int64  `json:"exp"`
}

type envelope struct {
	Ticket
	State any `json:"state"`
}

func mac(key *keyring.Key, purpose, payload string) string {
	return encoding.EncodeToString(key.MAC([]byte("keyturn ceremony v1\n" + purpose + "\n" + payload)))
}

// Start returns the text that carries state. Its holder can read the state but not change it, and
// it opens only for the same purpose, which should name whomever the ceremony is for.
func (s *Signer) Start(purpose string, state any) (string, error) {
	plain, err := json.Marshal(envelope{Ticket{ID: opaque.NewID(), ExpiresAt: int64(s.db.Now().Add(Lifetime))}, state})
	if err != nil {
		return "", err
	}
	payload := encoding.EncodeToString(plain)
	return payload + "." + mac(s.keys.Current(config.RefreshSecret), purpose, payload), nil
}

// Open reads the state of an unexpired ceremony into a pointer.
func (s *Signer) Open(purpose, text string, state any) (Ticket, error) {
	payload, given, _ := strings.Cut(text, ".")
	for key := range s.keys.Accepted(config.RefreshSecret) {
		if !hmac.Equal([]byte(given), []byte(mac(key, purpose, payload))) {
			continue
		}
		opened := envelope{State: state}
		plain, err := encoding.DecodeString(payload)
		if err == nil && json.Unmarshal(plain, &opened) == nil && store.Time(opened.ExpiresAt) > s.db.Now() {
			return opened.Ticket, nil
		}
	}
	return Ticket{}, ErrInvalid
}

// ClaimedExpiry returns when a ceremony says that it expires, or 0. It is unchecked, and good only for sorting.
func ClaimedExpiry(text string) int64 {
	payload, _, _ := strings.Cut(text, ".")
	var ticket Ticket
	if plain, err := encoding.DecodeString(payload); err != nil || json.Unmarshal(plain, &ticket) != nil {
		return 0
	}
	return ticket.ExpiresAt
}

// Spend uses the ceremony up, in the write that acts on it.
func (t Ticket) Spend(tx *store.Tx) error {
	fresh, err := challengedb.SpendTicket(tx, t.ID, store.Time(t.ExpiresAt).Add(clockSlack))
	if err == nil && !fresh {
		return ErrInvalid
	}
	return err
}
