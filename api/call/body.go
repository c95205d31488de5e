package call

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"time"
	"unicode/utf8"

	"github.com/keyturn/keyturn/internal/platform/fault"
)

const (
	maxBodyBytes = 64 << 10
	maxBodyKeys  = 256
)

var (
	errBodyTooLarge = fault.New(fault.TooLarge, "body_too_large", "The request body must be at most 64 KiB")
	errNotJSON      = fault.New(fault.Invalid, "invalid_json", "The request body must be one JSON object, in UTF-8")
)

// ReadBody returns the request's body, which must have this media type unless it is empty.
func (c *Call) ReadBody(mediaType string) ([]byte, error) {
	r := c.Request
	if r.ContentLength == 0 {
		return nil, nil
	}
	if r.ContentLength > maxBodyBytes {
		return nil, errBodyTooLarge
	}
	raw, err := io.ReadAll(http.MaxBytesReader(c.Gin.Writer, r.Body, maxBodyBytes))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, errBodyTooLarge
	}
	if err != nil {
		return nil, fault.Input("The request body did not arrive whole")
	}
	// Files saved on Windows, sent with curl -d @file, start with a byte-order mark.
	raw = bytes.TrimSpace(bytes.TrimPrefix(raw, []byte("\ufeff")))
	if given, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); given != mediaType && len(raw) > 0 {
		return nil, fault.New(fault.UnsupportedMedia, "unsupported_media_type", "Content-Type must be "+mediaType)
	}
	return raw, nil
}

// linger sends the answer to a body that is too large, then discards a bounded part of the rest.
// Closing at once would reset the connection under a client that reads only after it has sent all.
func (c *Call) linger() {
	const maxBytes, maxTime = 8 << 20, time.Second
	connection := http.NewResponseController(c.Gin.Writer)
	if connection.EnableFullDuplex() == nil && connection.Flush() == nil && connection.SetReadDeadline(time.Now().Add(maxTime)) == nil {
		_, _ = io.CopyN(io.Discard, c.Request.Body, maxBytes)
	}
}

func (c *Call) readJSON() error {
	raw, err := c.ReadBody("application/json")
	if len(raw) > 0 && (!utf8.Valid(raw) || json.Unmarshal(raw, &c.Body.values) != nil) {
		return errNotJSON
	}
	// The parsed keys stay in memory while the request waits for a hash.
	if len(c.Body.values) > maxBodyKeys {
		return fault.Input("The request body must have at most %d keys", maxBodyKeys)
	}
	return err
}
