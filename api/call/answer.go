package api

import (
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/keyturn/keyturn/internal/directory/links"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/session/token"
	"github.com/keyturn/keyturn/internal/store"
)

// fields is the content of a JSON answer.
type fields map[string]any

var jsonType = []string{"application/json; charset=utf-8"}

func writeEncoded(g *gin.Context, status int, encoded []byte) {
	g.Writer.Header()["Content-Type"] = jsonType
	g.Writer.WriteHeader(status)
	_, _ = g.Writer.Write(encoded)
}

func (c *call) send(status int, answer any) error {
	encoded, err := json.Marshal(answer)
	if err == nil {
		writeEncoded(c.g, status, encoded)
	}
	return err
}

// answer sends a success, unless err says that there was none.
func (c *call) answer(status int, answer fields, err error) error {
	if err != nil {
		return err
	}
	answer["success"] = true
	return c.send(status, answer)
}

func (c *call) ok(answer fields, err error) error { return c.answer(http.StatusOK, answer, err) }

func (c *call) done(message string, err error) error { return c.ok(fields{"message": message}, err) }

// list answers with the page that read returns for the request's window.
func list[T any](c *call, name string, q *query, read func(store.Window) (store.Page[T], error)) error {
	window := q.window()
	if q.err != nil {
		return q.err
	}
	page, err := read(window)
	answer := fields{name: page.Items, "total": page.Total, "totalCapped": page.TotalCapped, "nextCursor": nil}
	if page.NextCursor != "" {
		answer["nextCursor"] = page.NextCursor
	}
	return c.ok(answer, err)
}

func writeError(g *gin.Context, status int, code, message string) {
	encoded, _ := json.Marshal(fields{"success": false, "error": message, "message": message, "code": code})
	g.Abort()
	g.Header("Content-Length", strconv.Itoa(len(encoded)))
	writeEncoded(g, status, encoded)
}

func writeInternalError(g *gin.Context) {
	writeError(g, http.StatusInternalServerError, "internal_error", "Something went wrong on the server")
}

var statuses = map[fault.Kind]int{
	fault.Invalid:          http.StatusBadRequest,
	fault.Unauthenticated:  http.StatusUnauthorized,
	fault.Forbidden:        http.StatusForbidden,
	fault.NotFound:         http.StatusNotFound,
	fault.Conflict:         http.StatusConflict,
	fault.TooLarge:         http.StatusRequestEntityTooLarge,
	fault.UnsupportedMedia: http.StatusUnsupportedMediaType,
	fault.Limited:          http.StatusTooManyRequests,
	fault.Unavailable:      http.StatusServiceUnavailable,
}

// fail is the one place where an error becomes a status.
func (c *call) fail(err error) {
	known := fault.From(err)
	if (known == nil || known.Cause != nil) && c.ctx.Err() == nil {
		slog.ErrorContext(c.ctx, "a request failed", "route", c.g.FullPath(), "error", err)
	}
	if known == nil {
		writeInternalError(c.g)
		return
	}
	c.auditRefusal(err)
	c.challenge(known)
	if known.RetryAfter > 0 {
		c.g.Header("Retry-After", strconv.Itoa(int((known.RetryAfter+time.Second-1)/time.Second)))
	}
	if known.Kind == fault.TooLarge {
		c.g.Header("Connection", "close")
		defer c.linger()
	}
	writeError(c.g, statuses[known.Kind], known.Code, known.Message)
}

// auditRefusal records the refusals that no rule has, so that a new route cannot forget to.
// Not being signed in, and an access token's ordinary expiry, are not refusals of anything.
func (c *call) auditRefusal(err error) {
	refusal, event := fault.From(err), audit.Event{By: c.by, User: c.by.User, Action: audit.AccessDenied}
	if concerning, ok := errors.AsType[audit.Concerning](err); ok {
		event.User = concerning.User
	}
	switch kind := refusal.Kind; {
	case refusal.Audited, errors.Is(refusal, session.ErrNotSignedIn), errors.Is(refusal, token.ErrExpired):
		return
	case kind == fault.Unauthenticated, errors.Is(refusal, links.ErrInvalid):
		event.Action = audit.TokenRefused
	case kind == fault.Limited:
		event.Action = audit.RateLimited
	case kind != fault.Forbidden && kind != fault.NotFound && kind != fault.Conflict:
		return
	}
	if route := c.g.FullPath(); route != "" {
		event.Details = audit.Details{"route": c.request.Method + " " + route}
	}
	_ = c.Audit.Refuse(c.ctx, event, refusal)
}
