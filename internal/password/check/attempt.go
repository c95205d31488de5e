package check

import (
	"context"
	"errors"
	"fmt"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/devicedb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// attempt is one try of a password.
type attempt struct {
	by       access.Actor
	action   string
	password string
	wrong    *fault.Error
	findUser func(store.Reader) (*userdb.User, error)
	// unknownKey stands in for an account that does not exist.
	unknownKey string
}

// target is what an attempt's failures count against: the trusted device, else the user, else the name.
type target struct {
	key     string
	strikes userdb.Strikes
	user    *userdb.User
	device  *devicedb.TrustedDevice
}

func (t target) counterKey() string { return fmt.Sprintf("%s:%d", t.key, t.strikes.Clearings) }

func (t target) save(tx *store.Tx, strikes userdb.Strikes) error {
	switch {
	case t.device != nil:
		t.device.Strikes = strikes
		return devicedb.Save(tx, t.device)
	case t.user != nil:
		return userdb.SetStrikes(tx, t.user, strikes)
	}
	return nil
}

func (a *attempt) target(r store.Reader, now store.Time) (target, error) {
	user, err := a.findUser(r)
	if errors.Is(err, store.ErrNotFound) {
		return target{key: a.unknownKey}, nil
	}
	if err != nil {
		return target{}, err
	}
	if a.by.Device != "" {
		device, err := devicedb.ByToken(r, user.ID, opaque.Hash(a.by.Device), now)
		if err == nil {
			return target{key: fmt.Sprint("device:", device.ID), strikes: device.Strikes, user: user, device: device}, nil
		}
		if !errors.Is(err, store.ErrNotFound) {
			return target{}, err
		}
	}
	return target{key: "user:" + user.ID.String(), strikes: user.Strikes, user: user}, nil
}

func (c *Checker) try(ctx context.Context, a *attempt) (*userdb.User, error) {
	t, err := a.target(c.db.Read(ctx), c.db.Now())
	if err != nil {
		return nil, err
	}
	done, err := c.counters.Turn(ctx, t.key)
	if err != nil {
		return nil, err
	}
	defer done()
	// Whoever had the turn before may have changed the strikes.
	if t, err = a.target(c.db.Read(ctx), c.db.Now()); err != nil {
		return nil, err
	}
	if err := c.checkLimits(ctx, a, t); err != nil {
		return nil, err
	}
	// A locked account gets the decoy too, so that not even the time taken says whether a guess was right.
	var stored string
	if t.user != nil && !t.strikes.Locked(c.db.Now()) {
		stored = t.user.PasswordHash
	}
	matches, err := c.hasher.Verify(ctx, stored, a.password)
	if err != nil {
		return nil, err
	}
	// Guesses at other accounts do not take turns with this one, and may have filled the address's count.
	if err := c.checkAddress(ctx, a, t); err != nil {
		return nil, err
	}
	if !matches {
		return nil, c.fail(ctx, a, t)
	}
	// While wrong passwords get 503 and go uncounted, a right one must not stand out by needing no write.
	if t.strikes.Failures > 0 || c.uncounted.Load() {
		err = c.db.Write(func(tx *store.Tx) error { return t.save(tx, t.strikes.Cleared()) })
		c.uncounted.Store(err != nil)
	}
	return t.user, err
}

func (c *Checker) checkLimits(ctx context.Context, a *attempt, t target) error {
	if err := c.checkAddress(ctx, a, t); err != nil {
		return err
	}
	wait := c.counters.Wait(ctx, c.perAccount, t.counterKey())
	// The lock is kept from strangers, but the owner should not be told that their password is wrong.
	if now := c.db.Now(); a.by.User != nil && t.strikes.Locked(now) {
		wait = max(wait, t.strikes.LockUntil.Sub(now))
	}
	if wait > 0 {
		return c.audit.Refuse(ctx, audit.Event{Action: audit.RateLimited, By: a.by, User: t.user, Details: audit.Details{"limit": "account"}}, fault.TooMany(wait))
	}
	return nil
}

func (c *Checker) checkAddress(ctx context.Context, a *attempt, t target) error {
	if t.device != nil {
		return nil
	}
	if wait := c.counters.Wait(ctx, c.perAddress, a.by.Network()); wait > 0 {
		return c.audit.Refuse(ctx, audit.Event{Action: audit.RateLimited, By: a.by, Details: audit.Details{"limit": "address"}}, fault.TooMany(wait))
	}
	return nil
}

// fail stores a failure, then counts it: a storage fault is nobody's failure.
func (c *Checker) fail(ctx context.Context, a *attempt, t target) error {
	err := c.db.Write(func(tx *store.Tx) error { return c.strike(tx, a) })
	if c.uncounted.Store(fault.IsKind(err, fault.Unavailable)); !errors.Is(err, a.wrong) {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	c.counters.Take(ctx, c.perAccount, t.counterKey())
	if network := a.by.Network(); t.device == nil && c.counters.Take(ctx, c.firstFromAddress, network+" "+t.key) == 0 {
		c.counters.Take(ctx, c.perAddress, network)
	}
	return err
}

func (c *Checker) strike(tx *store.Tx, a *attempt) error {
	t, err := a.target(tx.Reader, tx.Now)
	if err != nil {
		return err
	}
	event := audit.Event{Action: a.action, By: a.by, User: t.user, Reason: "wrong_password"}
	strikes := t.strikes.Add(tx.Now, c.cfg.Limits.LockoutFailures, c.cfg.Limits.LockoutWindow)
	switch {
	case t.user == nil:
		event.Reason = "unknown_account"
	case t.strikes.Locked(tx.Now):
		event.Reason = "locked"
	case strikes.Locked(tx.Now):
		details := audit.Details{"until": strikes.LockUntil, "trustedDevice": t.device != nil}
		err = c.audit.Record(tx, audit.Event{Action: audit.AccountLock, By: a.by, User: t.user, Details: details})
	}
	if err == nil {
		err = t.save(tx, strikes)
	}
	if err != nil {
		return err
	}
	return c.audit.Fail(tx, event, a.wrong)
}
