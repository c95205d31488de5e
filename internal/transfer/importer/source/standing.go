package source

import (
	"cmp"
	"strconv"
	"time"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

const (
	active  = "active"
	deleted = "deleted"
	// forever is how PostgreSQL ends what does not end.
	forever = "infinity"
)

// statusWords are other systems' names for Keyturn's statuses.
var statusWords = map[string]string{
	"active": active, "approved": active, "enabled": active, "confirmed": active, "verified": active,
	"disabled": "inactive", "deactivated": "inactive", "archived": "inactive", "terminated": "inactive", "expired": "inactive", "closed": "inactive",
	"banned": "suspended", "blocked": "suspended", "locked": "suspended", "lockedout": "suspended",
	"invited": "pending", "unconfirmed": "pending", "deleted": deleted,
}

// status lets any sign of a ban override a status that would let the user in.
func (r *row) status() (status string) {
	r.each(fieldStatus, func(c *cell) {
		if _, err := strconv.ParseFloat(c.text, 64); err == nil {
			r.fail("%[1]s is a number; --map %[1]s=enabled reads 1 as active, and --map %[1]s=blocked reads 0 as active", c.Name)
		}
		if status == "" || status == active {
			status = cmp.Or(statusWords[keyOf(c.text)], c.text)
		}
	})
	barred := r.barredAs()
	switch {
	case r.is(fieldDeleted, true), status == deleted:
		return deleted
	case barred != "":
		return barred
	case status == "" && r.file.records.Shape != record.Fixture && r.file.records.List == nil && r.has(fieldStatus):
		r.warn("the status is empty, so the user is pending")
		return "pending"
	}
	return cmp.Or(status, active)
}

// barredAs returns the status that a ban or a switch gives the whole account, or "".
func (r *row) barredAs() string {
	blocked, disabled, enabled, expired := r.blocked(), r.is(fieldDisabled, true), !r.is(fieldEnabled, false), r.expired()
	blank := r.hasBlankSwitch()
	switch {
	case blocked:
		return "suspended"
	case disabled || !enabled || blank || expired:
		return "inactive"
	}
	return ""
}

// blocked takes an end that it cannot read, such as "infinity", to lie ahead.
func (r *row) blocked() (blocked bool) {
	lapsed := false
	r.each(fieldBlockedUntil, func(c *cell) {
		until, readable := parseMoment(c.text)
		switch set, known := c.says(0); {
		case known && !set:
		case !readable:
			if blocked = true; c.text != forever {
				r.warnOnce("%s is not a time that can be read, so the lock is taken to hold and the user is suspended; write times as 2025-01-31T09:30:00Z", c.Name)
			}
		case until.latest.After(r.file.options.Now):
			blocked = true
		default:
			lapsed = lapsed || c.key == "banexpires"
		}
	})
	r.each(fieldBlocked, func(c *cell) {
		set, known := c.says(0)
		if !known {
			r.fail("%s must be true or false", c.Name)
		}
		if known && set {
			r.warnIfNoTime(c)
		}
		// Better Auth clears the flag only at the next sign-in.
		blocked = blocked || set && (c.key != "banned" || !lapsed)
	})
	return blocked
}

func (r *row) expired() (expired bool) {
	r.each(fieldExpiresAt, func(c *cell) {
		switch end, readable := parseMoment(c.text); {
		case !readable:
			r.fail("%s must be a time, such as 2025-01-31T09:30:00Z", c.Name)
		case end.latest.Unix() <= 0:
		case !end.earliest.After(r.file.options.Now):
			expired = true
		default:
			r.warn("expires at the source on %s, and not here; disable the user then", end.earliest.Format(time.DateOnly))
		}
	})
	return expired
}
