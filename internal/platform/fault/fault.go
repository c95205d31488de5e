// Package fault defines the errors that callers may be shown: each has a kind, a stable code and a sentence
// that is safe to send to a client. It knows no HTTP status: api/call chooses that by the kind.
package fault

import (
	"errors"
	"fmt"
	"time"
)

// Kind says what went wrong, independently of HTTP.
type Kind int

// The kinds of fault.
const (
	Invalid Kind = iota + 1
	Unauthenticated
	Forbidden
	NotFound
	Conflict
	Limited
	Unavailable
	TooLarge
	UnsupportedMedia
)

// Error is a refusal or an outage.
type Error struct {
	Kind       Kind
	Code       string
	Message    string
	RetryAfter time.Duration
	// Audited is set once the audit log holds this refusal.
	Audited bool
	// Cause is for the operator's log, never for a client.
	Cause error
}

// New returns an error with a fixed message.
func New(kind Kind, code, message string) *Error {
	return &Error{Kind: kind, Code: code, Message: message}
}

func (e *Error) Error() string {
	if e.Cause != nil {
		return e.Message + " (" + e.Cause.Error() + ")"
	}
	return e.Message
}

func (e *Error) Unwrap() error { return e.Cause }

// Is compares by code, so that copies match the value they were made from.
func (e *Error) Is(target error) bool {
	other, ok := target.(*Error)
	return ok && other.Code == e.Code
}

// AsAudited returns a copy that is marked as being in the audit log.
func (e *Error) AsAudited() *Error {
	audited := *e
	audited.Audited = true
	return &audited
}

// From returns the Error in err's chain, or nil.
func From(err error) *Error {
	found, _ := errors.AsType[*Error](err)
	return found
}

// IsKind reports whether err is a fault of that kind.
func IsKind(err error, kind Kind) bool {
	found := From(err)
	return found != nil && found.Kind == kind
}

// Input reports bad input; the message should name the field.
func Input(format string, args ...any) *Error {
	return New(Invalid, "invalid_input", fmt.Sprintf(format, args...))
}

// Denied reports that the caller may not do this.
func Denied(message string) *Error { return New(Forbidden, "forbidden", message) }

// Missing reports that a thing does not exist, or does not exist for this caller.
func Missing(thing string) *Error { return New(NotFound, "not_found", thing+" not found") }

// Duplicate reports that a field's value must be unique and is not.
func Duplicate(field string) *Error {
	return New(Conflict, "duplicate", field+" is already in use")
}

// NotConfigured reports that a feature is off until a setting is given.
func NotConfigured(feature, settings string) *Error {
	return New(Forbidden, "not_configured", feature+" is not configured: set "+settings)
}

// TooMany reports that a limit is reached for a while.
func TooMany(wait time.Duration) *Error {
	return &Error{Kind: Limited, Code: "rate_limited", Message: "Too many attempts; try again later", RetryAfter: wait}
}

// Storage reports that the database could not answer.
func Storage(cause error) *Error {
	return &Error{Kind: Unavailable, Code: "unavailable", Message: "The database is unavailable; try again shortly", RetryAfter: time.Second, Cause: cause}
}

// ErrBusy reports that a bounded queue is full.
var ErrBusy = &Error{Kind: Unavailable, Code: "busy", Message: "The server is busy; try again shortly", RetryAfter: time.Second}
