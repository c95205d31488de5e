package auth

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
)

// AuditRoutes holds the routes of the audit log.
type AuditRoutes struct {
	Audit *audit.Log
}

// AddTo adds the routes.
func (h AuditRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodGet, "audit-logs", call.SignedInOrKey(h.listAudit))
	r.JSON(http.MethodGet, "audit-logs/export", call.SignedInOrKey(h.exportAudit))
	r.JSON(http.MethodGet, "audit-logs/summary", call.SignedInOrKey(h.summarizeAudit))
	r.JSON(http.MethodGet, "audit-logs/verify", call.SignedInOrKey(h.verifyAudit))
}

func readAuditFilter(q *call.Query) auditdb.Filter {
	filter := auditdb.Filter{
		UserID: q.ID("userId"), ActorID: q.ID("actorId"), PersonID: q.ID("personId"), FirmID: q.ID("firm_id"),
		WithoutRefreshes: !*cmp.Or(q.Flag("refreshes"), new(true)),
		Action:           strings.ToLower(q.Text("action")), Status: strings.ToLower(q.Text("status")), IP: q.Text("ip"),
	}
	if address, ok := call.ParseAddress(filter.IP); ok {
		filter.IP = address.String()
	}
	filter.From, filter.To = q.Period()
	return filter
}

func (h AuditRoutes) listAudit(c *call.Call) error {
	q := c.Query()
	filter := readAuditFilter(q)
	return call.List(c, "logs", q, func(window store.Window) (store.Page[audit.Entry], error) {
		return h.Audit.Search(c.Ctx, c.By, filter, window)
	})
}

var exportTypes = map[string]string{"csv": "text/csv; charset=utf-8", "ndjson": "application/x-ndjson"}

func (h AuditRoutes) exportAudit(c *call.Call) error {
	q := c.Query()
	filter, format := readAuditFilter(q), cmp.Or(strings.ToLower(q.Text("format")), "csv")
	if q.Err != nil {
		return q.Err
	}
	export, err := h.Audit.Export(c.Ctx, c.By, filter, format)
	if err != nil {
		return err
	}
	return download(c, "audit-log."+format, exportTypes[format], export)
}

func (h AuditRoutes) summarizeAudit(c *call.Call) error {
	q := c.Query()
	filter, interval := readAuditFilter(q), q.Text("interval")
	if q.Err != nil {
		return q.Err
	}
	buckets, err := h.Audit.SignIns(c.Ctx, c.By, filter, interval)
	return c.OK(call.Fields{"buckets": buckets}, err)
}

func (h AuditRoutes) verifyAudit(c *call.Call) error {
	// A long chain takes longer than the server allows an answer.
	_ = http.NewResponseController(c.Gin.Writer).SetWriteDeadline(time.Time{})
	verdict, err := h.Audit.Verify(c.Ctx, c.By, "")
	patientWriter{c.Gin.Writer}.extend()
	answer := call.Fields{"valid": verdict.Valid, "entries": verdict.Entries, "head": verdict.Head}
	if !verdict.Valid {
		answer["brokenAt"] = verdict.BrokenAt
	}
	return c.OK(answer, err)
}
