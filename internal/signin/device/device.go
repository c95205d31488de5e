// Package device remembers the browsers in which a user need not give their second factor again.
// Only the gate may trust one or let one count.
package device

import (
	"context"
	"errors"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/devicedb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Service holds the rules of trusted devices.
type Service struct {
	db    *store.DB
	roles role.Set
	audit *audit.Log
}

// New returns the service.
func New(db *store.DB, roles role.Set, log *audit.Log) *Service {
	return &Service{db: db, roles: roles, audit: log}
}

// Lifetime is how long a browser stays trusted.
const Lifetime = 30 * 24 * time.Hour

const maxPerUser = 100

// Trust remembers the browser of a user who has just given a second factor, and returns its cookie.
func (s *Service) Trust(tx *store.Tx, by access.Actor) (string, error) {
	cookie, hash := opaque.New("")
	device := &devicedb.TrustedDevice{
		UserID: by.ID(), TokenHash: hash, IP: by.IP, UserAgent: by.UserAgent,
		CreatedAt: tx.Now, LastUsedAt: tx.Now, ExpiresAt: tx.Now.Add(Lifetime),
	}
	if err := devicedb.Create(tx, device); err != nil {
		return "", err
	}
	forgotten, err := devicedb.DeleteAllButLastUsed(tx, by.ID(), maxPerUser)
	if err != nil {
		return "", err
	}
	details := audit.Details{"deviceId": device.ID}
	if forgotten > 0 {
		details["forgottenOverLimit"] = forgotten
	}
	return cookie, s.audit.Record(tx, audit.Event{Action: audit.DeviceTrust, By: by, User: by.User, Details: details})
}

// Use reports whether the request comes from one of the user's trusted devices.
func (s *Service) Use(tx *store.Tx, origin access.Origin, user *userdb.User) (bool, error) {
	device, err := devicedb.ByToken(tx.Reader, user.ID, opaque.Hash(origin.Device), tx.Now)
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	device.LastUsedAt = tx.Now
	return true, devicedb.Save(tx, device)
}

// View is a trusted device as it is listed.
type View struct {
	devicedb.TrustedDevice
	Current bool `json:"current"`
}

// List lists the actor's trusted devices.
func (s *Service) List(ctx context.Context, by access.Actor, window store.Window) (store.Page[View], error) {
	page, err := devicedb.List(s.db.Read(ctx), by.ID(), s.db.Now(), window)
	own := opaque.Hash(by.Device)
	return store.MapPage(page, func(d *devicedb.TrustedDevice) View { return View{*d, d.TokenHash == own} }), err
}

// Forget stops trusting one of the actor's devices.
func (s *Service) Forget(by access.Actor, id int64) error {
	return by.Write(s.db, s.roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		found, err := devicedb.Delete(tx, by.ID(), id)
		if err != nil {
			return err
		}
		if !found {
			return fault.Missing("Device")
		}
		return s.audit.Record(tx, audit.Event{Action: audit.DeviceForget, By: by, User: by.User, Details: audit.Details{"deviceId": id}})
	})
}

// ForgetAll stops trusting all of the actor's devices.
func (s *Service) ForgetAll(by access.Actor) error {
	return by.Write(s.db, s.roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		if err := devicedb.DeleteAll(tx, by.ID()); err != nil {
			return err
		}
		return s.audit.Record(tx, audit.Event{Action: audit.DeviceForget, By: by, User: by.User, Details: audit.Details{"devices": "all"}})
	})
}
