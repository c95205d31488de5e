package api

import (
	"bufio"
	"cmp"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
)

func (s *server) auditRoutes() {
	s.route(http.MethodGet, "audit-logs", signedInOrKey(listAudit))
	s.route(http.MethodGet, "audit-logs/export", signedInOrKey(exportAudit))
	s.route(http.MethodGet, "audit-logs/summary", signedInOrKey(summarizeAudit))
	s.route(http.MethodGet, "audit-logs/verify", signedInOrKey(verifyAudit))
}

func (q *query) auditFilter() auditdb.Filter {
	filter := auditdb.Filter{
		UserID: q.id("userId"), ActorID: q.id("actorId"), FirmID: q.id("firm_id"),
		Action: strings.ToLower(q.text("action")), Status: strings.ToLower(q.text("status")), IP: q.text("ip"),
	}
	if address, ok := parseAddress(filter.IP); ok {
		filter.IP = address.String()
	}
	filter.From, filter.To = q.period()
	return filter
}

func listAudit(c *call) error {
	q := c.query()
	filter := q.auditFilter()
	return list(c, "logs", q, func(window store.Window) (store.Page[audit.Entry], error) {
		return c.Audit.Search(c.ctx, c.by, filter, window)
	})
}

var exportTypes = map[string]string{"csv": "text/csv; charset=utf-8", "ndjson": "application/x-ndjson"}

func exportAudit(c *call) error {
	q := c.query()
	filter, format := q.auditFilter(), cmp.Or(strings.ToLower(q.text("format")), "csv")
	if q.err != nil {
		return q.err
	}
	export, err := c.Audit.Export(c.ctx, c.by, filter, format)
	if err != nil {
		return err
	}
	c.g.Header("Content-Type", exportTypes[format])
	c.g.Header("Content-Disposition", `attachment; filename="audit-log.`+format+`"`)
	stream := bufio.NewWriterSize(patientWriter{c.g.Writer}, 64<<10)
	if err = export(stream); err == nil {
		err = stream.Flush()
	}
	if err != nil && c.g.Writer.Written() {
		slog.WarnContext(c.ctx, "an export was cut short", "error", err)
		// Breaking the connection is the only way left to say that the file is not whole.
		panic(http.ErrAbortHandler)
	}
	if err != nil {
		c.g.Header("Content-Disposition", "")
	}
	return err
}

// patientWriter replaces the server's time limit for the whole answer by one for each write.
type patientWriter struct{ http.ResponseWriter }

func (w patientWriter) Write(chunk []byte) (int, error) {
	w.extend()
	return w.ResponseWriter.Write(chunk)
}

func (w patientWriter) extend() {
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(time.Minute))
}

func summarizeAudit(c *call) error {
	q := c.query()
	filter, interval := q.auditFilter(), q.text("interval")
	if q.err != nil {
		return q.err
	}
	buckets, err := c.Audit.SignIns(c.ctx, c.by, filter, interval)
	return c.ok(fields{"buckets": buckets}, err)
}

func verifyAudit(c *call) error {
	// A long chain takes longer than the server allows an answer.
	_ = http.NewResponseController(c.g.Writer).SetWriteDeadline(time.Time{})
	verdict, err := c.Audit.Verify(c.ctx, c.by, "")
	patientWriter{c.g.Writer}.extend()
	answer := fields{"valid": verdict.Valid, "entries": verdict.Entries, "head": verdict.Head}
	if !verdict.Valid {
		answer["brokenAt"] = verdict.BrokenAt
	}
	return c.ok(answer, err)
}
