package auth

import (
	"bufio"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/keyturn/keyturn/api/call"
)

// download streams a file of any length.
func download(c *call.Call, name, mediaType string, write func(io.Writer) error) (err error) {
	c.Gin.Header("Content-Type", mediaType)
	c.Gin.Header("Content-Disposition", `attachment; filename="`+name+`"`)
	stream := bufio.NewWriterSize(patientWriter{c.Gin.Writer}, 64<<10)
	if err = write(stream); err == nil {
		err = stream.Flush()
	}
	if err != nil && c.Gin.Writer.Written() {
		slog.WarnContext(c.Ctx, "an export was cut short", "error", err)
		// Breaking the connection is the only way left to say that the file is not whole.
		panic(http.ErrAbortHandler)
	}
	if err != nil {
		c.Gin.Header("Content-Disposition", "")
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
