package auth

import (
	"errors"
	"io"
	"mime/multipart"
	"net/http"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/transfer/upload"
)

const (
	uploadTime     = 5 * time.Minute
	maxOptionBytes = 4 << 10
	maxFormParts   = 1000
)

// readUpload puts the form's file in spool. It refuses what it does not know: a misspelt dry_run must not import.
func readUpload(c *call.Call, spool *os.File) (request upload.Request, err error) {
	if q := c.Query(); slices.ContainsFunc(q.Names(), func(name string) bool { return !slices.Contains([]string{"firm_id", "firmId", "rotate"}, name) }) {
		return request, fault.Input("The query takes only firm_id; send the options as fields of the form")
	}
	if c.Request.ContentLength > upload.MaxBytes+1<<20 {
		return request, upload.ErrTooLarge
	}
	form, err := c.Request.MultipartReader()
	if err != nil {
		return request, fault.New(fault.UnsupportedMedia, "unsupported_media_type", "Content-Type must be multipart/form-data, with the list of users as the field file")
	}
	connection := http.NewResponseController(c.Gin.Writer)
	_ = connection.SetReadDeadline(time.Now().Add(uploadTime))
	_ = connection.SetWriteDeadline(time.Time{})
	for range maxFormParts {
		part, err := form.NextPart()
		switch {
		case errors.Is(err, io.EOF) && request.File != nil:
			// The deadline would otherwise end the request's context during a long import.
			_, _ = io.CopyN(io.Discard, c.Request.Body, maxOptionBytes)
			_ = connection.SetReadDeadline(time.Time{})
			return request, nil
		case errors.Is(err, io.EOF):
			return request, fault.Input("file is required")
		case err != nil:
			return request, errFormCutShort
		case part.FormName() == "file" && request.File == nil:
			request.File, err = readFile(part, spool)
		default:
			err = readOption(part, &request)
		}
		if err != nil {
			return request, err
		}
	}
	return request, fault.Input("The form must have at most %d fields", maxFormParts)
}

var errFormCutShort = fault.Input("The form did not arrive whole")

func readFile(part io.Reader, spool *os.File) (*io.SectionReader, error) {
	size, err := io.Copy(spool, io.LimitReader(part, upload.MaxBytes+1))
	switch _, ofDisk := errors.AsType[*os.PathError](err); {
	case ofDisk:
		return nil, err
	case err != nil:
		return nil, errFormCutShort
	case size > upload.MaxBytes:
		return nil, upload.ErrTooLarge
	}
	return io.NewSectionReader(spool, 0, size), nil
}

func readOption(part *multipart.Part, request *upload.Request) error {
	name := part.FormName()
	raw, err := io.ReadAll(io.LimitReader(part, maxOptionBytes+1))
	texts := map[string]*string{"format": &request.Format, "table": &request.Table, "encoding": &request.Encoding, "firebase_config": &request.FirebaseConfig}
	flags := map[string]*bool{"dry_run": &request.DryRun, "allow_mfa_loss": &request.AllowMFALoss}
	lists := map[string]*[]string{"map": &request.Map, "ignore": &request.Ignore}
	switch value := string(raw); {
	case texts[name] == nil && flags[name] == nil && lists[name] == nil:
		return fault.Input("%q is not a field here; the form takes one file, and dry_run, allow_mfa_loss, map, ignore, format, table, encoding and firebase_config",
			normalize.Printable(name, 64))
	case err != nil:
		return errFormCutShort
	case len(raw) > maxOptionBytes:
		return fault.Input("%s must be at most 4 KiB", name)
	case texts[name] != nil:
		*texts[name] = value
	case lists[name] != nil:
		*lists[name] = append(*lists[name], value)
	default:
		if *flags[name], err = strconv.ParseBool(value); err != nil {
			return fault.Input("%s must be true or false", name)
		}
	}
	return nil
}
