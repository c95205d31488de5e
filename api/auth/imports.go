package auth

import (
	"cmp"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"strings"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/directory/links"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/transfer/importer"
	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
	"github.com/keyturn/keyturn/internal/transfer/upload"
)

// ImportRoutes holds the routes by which an admin moves users in and out.
type ImportRoutes struct {
	Importer *importer.Service
	Links    *links.Service
	Uploads  *upload.Service
}

// AddTo adds the routes.
func (h ImportRoutes) AddTo(r *call.Router) {
	r.Handle(http.MethodPost, call.Prefix+"users/import", call.SignedInOrKey(call.Focused(h.importUsers)))
	r.JSON(http.MethodGet, "users/export", call.SignedInOrKey(h.exportUsers))
	r.JSON(http.MethodPost, "users/:id/invite", call.SignedIn(call.Focused(h.inviteUser)))
}

func (h ImportRoutes) exportUsers(c *call.Call) error {
	q := c.Query()
	filter := readUserFilter(q)
	if q.Err != nil {
		return q.Err
	}
	export, err := h.Importer.ExportMembers(c.Ctx, c.By, filter)
	if err != nil {
		return err
	}
	return download(c, "users.csv", exportTypes["csv"], export)
}

func (h ImportRoutes) importUsers(c *call.Call) error {
	turn, err := h.Uploads.Begin(c.Ctx, c.By, c.By.Focus)
	if fault.IsKind(err, fault.Conflict) || fault.IsKind(err, fault.Unavailable) {
		// A browser reads no answer while it is still sending.
		_, _ = io.CopyN(io.Discard, c.Request.Body, upload.MaxBytes)
	}
	if err != nil {
		return err
	}
	defer turn.End()
	spool, err := bounds.Spool()
	if err != nil {
		return err
	}
	defer spool.Close()
	request, err := readUpload(c, spool)
	if err != nil {
		return err
	}
	out := patientWriter{c.Gin.Writer}
	if !strings.Contains(c.Request.Header.Get("Accept"), exportTypes["ndjson"]) {
		report, err := turn.Run(c.Ctx, request, func(int, int) {})
		out.extend()
		return c.OK(call.Fields{"report": report}, err)
	}
	line := func(fields call.Fields) {
		c.Gin.Header("Content-Type", exportTypes["ndjson"])
		// nginx would hold the lines back.
		c.Gin.Header("X-Accel-Buffering", "no")
		_ = json.NewEncoder(out).Encode(fields) // a reader who has gone ends the context
		c.Gin.Writer.Flush()
	}
	report, err := turn.Run(c.Ctx, request, func(done, total int) { line(call.Fields{"done": done, "total": total}) })
	switch out.extend(); {
	case err == nil:
		line(call.Fields{"success": true, "report": report})
	case c.Gin.Writer.Written():
		slog.WarnContext(c.Ctx, "an import was cut short", "error", err)
		known := cmp.Or(fault.From(err), fault.New(fault.Unavailable, "internal_error", "Something went wrong on the server"))
		line(call.Fields{"success": false, "code": known.Code, "message": known.Message, "report": report})
	default:
		return err
	}
	return nil
}
