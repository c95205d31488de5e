package call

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
	"github.com/keyturn/keyturn/kits/refusalpage"
)

// Fields is the content of a JSON answer.
type Fields map[string]any

var jsonType = []string{"application/json; charset=utf-8"}

func writeEncoded(g *gin.Context, status int, encoded []byte) {
	g.Writer.Header()["Content-Type"] = jsonType
	g.Writer.WriteHeader(status)
	_, _ = g.Writer.Write(encoded)
}

// Send answers with any JSON.
func (c *Call) Send(status int, answer any) error {
	encoded, err := json.Marshal(answer)
	if err == nil {
		writeEncoded(c.Gin, status, encoded)
	}
	return err
}

// Answer sends a success, unless err says that there was none.
func (c *Call) Answer(status int, answer Fields, err error) error {
	if err != nil {
		return err
	}
	answer["success"] = true
	return c.Send(status, answer)
}

// OK is Answer with status 200.
func (c *Call) OK(answer Fields, err error) error { return c.Answer(http.StatusOK, answer, err) }

// Done is OK with only a message.
func (c *Call) Done(message string, err error) error { return c.OK(Fields{"message": message}, err) }

// List answers with the page that read returns for the request's window.
func List[T any](c *Call, name string, q *Query, read func(store.Window) (store.Page[T], error)) error {
	window := q.Window()
	if q.Err != nil {
		return q.Err
	}
	page, err := read(window)
	answer := Fields{name: page.Items, "total": page.Total, "totalCapped": page.TotalCapped, "nextCursor": nil}
	if page.NextCursor != "" {
		answer["nextCursor"] = page.NextCursor
	}
	return c.OK(answer, err)
}

// WriteError answers in the shape of every error.
func WriteError(g *gin.Context, status int, code, message string) {
	if refusalpage.Wanted(g.Request) {
		g.Abort()
		refusalpage.Write(g.Writer, status, code, message)
		return
	}
	encoded, _ := json.Marshal(Fields{"success": false, "error": message, "message": message, "code": code})
	g.Abort()
	g.Header("Content-Length", strconv.Itoa(len(encoded)))
	writeEncoded(g, status, encoded)
}

// WriteInternalError answers without saying what went wrong.
func WriteInternalError(g *gin.Context) {
	WriteError(g, http.StatusInternalServerError, "internal_error", "Something went wrong on the server")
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

// Fail is the one place where an error becomes a status.
func (c *Call) Fail(err error) {
	known := fault.From(err)
	if (known == nil || known.Cause != nil) && c.Ctx.Err() == nil {
		slog.ErrorContext(c.Ctx, "a request failed", "route", c.Gin.FullPath(), "error", err)
	}
	if known == nil {
		WriteInternalError(c.Gin)
		return
	}
	c.AuditRefusal(err)
	c.challenge(known)
	if known.RetryAfter > 0 {
		c.Gin.Header("Retry-After", strconv.Itoa(int((known.RetryAfter+time.Second-1)/time.Second)))
	}
	if known.Kind == fault.TooLarge {
		c.Gin.Header("Connection", "close")
		defer c.linger()
	}
	WriteError(c.Gin, statuses[known.Kind], known.Code, known.Message)
}

// AuditRefusal records the refusals that no rule has, so that a new route cannot forget to.
// Not being signed in, and an access token's ordinary expiry, are not refusals of anything.
func (c *Call) AuditRefusal(err error) {
	refusal, event := fault.From(err), audit.Event{By: c.By, User: c.By.User, Action: audit.AccessDenied}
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
	if route := c.Gin.FullPath(); route != "" {
		event.Details = audit.Details{"route": c.Request.Method + " " + route}
	}
	_ = c.router.audit.Refuse(c.Ctx, event, refusal)
}

// SendEncoded answers with JSON that is encoded already.
func (c *Call) SendEncoded(status int, encoded []byte) { writeEncoded(c.Gin, status, encoded) }
