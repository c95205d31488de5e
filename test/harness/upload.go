package harness

import (
	"bytes"
	"mime/multipart"
	"strings"
)

// Upload is a multipart form with a file. Each of Fields is NAME=VALUE.
type Upload struct {
	File   string
	Fields []string
}

func (u Upload) encode() (content []byte, contentType string) {
	var encoded bytes.Buffer
	form := multipart.NewWriter(&encoded)
	for _, field := range u.Fields {
		name, value, _ := strings.Cut(field, "=")
		_ = form.WriteField(name, value)
	}
	file, _ := form.CreateFormFile("file", "users")
	_, _ = file.Write([]byte(u.File))
	_ = form.Close()
	return encoded.Bytes(), form.FormDataContentType()
}
