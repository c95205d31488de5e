package mfa

import (
	"context"
	"errors"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/store"
)

// DeviceLifetime is how long a browser stays trusted.
const DeviceLifetime = 30 * 24 * time.Hour

const maxDevicesPerUser = 100

// Trust remembers the browser of a user who has just given a second factor, and returns its cookie.
func (s *Service) Trust(tx *store.Tx, by access.Actor) (string, error) {
	cookie, hash := opaque.New("")
	device := &store.TrustedDevice{
		UserID: by.ID(), TokenHash: hash, IP: by.IP, UserAgent: by.UserAgent,
		CreatedAt: tx.Now, LastUsedAt: tx.Now, ExpiresAt: tx.Now.Add(DeviceLifetime),
	}
	if err := tx.CreateTrustedDevice(device); err != nil {
		return "", err
	}
	forgotten, err := tx.KeepRecentDevices(by.ID(), maxDevicesPerUser)
	if err != nil {
		return "", err
	}
	details := audit.Details{"deviceId": device.ID}
	if forgotten > 0 {
		details["forgottenOverLimit"] = forgotten
	}
	return cookie, s.audit.Record(tx, audit.Event{Action: audit.DeviceTrust, By: by, User: by.User, Details: details})
}

// UseDevice reports whether the request comes from one of the user's trusted devices.
func (s *Service) UseDevice(tx *store.Tx, origin access.Origin, user *store.User) (bool, error) {
	device, err := tx.TrustedDevice(user.ID, opaque.Hash(origin.Device), tx.Now)
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	device.LastUsedAt = tx.Now
	return true, tx.SaveTrustedDevice(device)
}

// Device is a trusted device as it is listed.
type Device struct {
	store.TrustedDevice
	Current bool `json:"current"`
}

// Devices lists the actor's trusted devices.
func (s *Service) Devices(ctx context.Context, by access.Actor, window store.Window) (store.Page[Device], error) {
	page, err := s.db.Read(ctx).TrustedDevices(by.ID(), s.db.Now(), window)
	own := opaque.Hash(by.Device)
	return store.MapPage(page, func(d *store.TrustedDevice) Device { return Device{*d, d.TokenHash == own} }), err
}

// ForgetDevice stops trusting one of the actor's devices.
func (s *Service) ForgetDevice(by access.Actor, id int64) error {
	return by.Write(s.db, s.cfg.Roles, func(tx *store.Tx, by access.Actor) error {
		found, err := tx.ForgetDevice(by.ID(), id)
		if err != nil {
			return err
		}
		if !found {
			return fault.Missing("Device")
		}
		return s.audit.Record(tx, audit.Event{Action: audit.DeviceForget, By: by, User: by.User, Details: audit.Details{"deviceId": id}})
	})
}

// ForgetDevices stops trusting all of the actor's devices.
func (s *Service) ForgetDevices(by access.Actor) error {
	return by.Write(s.db, s.cfg.Roles, func(tx *store.Tx, by access.Actor) error {
		if err := tx.ForgetDevices(by.ID()); err != nil {
			return err
		}
		return s.audit.Record(tx, audit.Event{Action: audit.DeviceForget, By: by, User: by.User, Details: audit.Details{"devices": "all"}})
	})
}
