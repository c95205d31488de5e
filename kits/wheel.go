package kits

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

//go:embed python/pyproject.toml python/keyturn/*.py python/keyturn/py.typed
var pythonFiles embed.FS

// PythonWheel returns a wheel of the Python kit, under this version.
func PythonWheel(version string) (name string, content []byte, err error) {
	if err := checkVersion(version); err != nil {
		return "", nil, err
	}
	version = pythonVersion(version)
	metadata, err := wheelMetadata(version)
	if err != nil {
		return "", nil, err
	}
	var packed, record bytes.Buffer
	archive, info := zip.NewWriter(&packed), "keyturn-"+version+".dist-info/"
	add := func(name string, content []byte) error {
		sum := sha256.Sum256(content)
		fmt.Fprintf(&record, "%s,sha256=%s,%d\n", name, base64.RawURLEncoding.EncodeToString(sum[:]), len(content))
		return addToZip(archive, name, content)
	}
	err = errors.Join(
		eachFile(pythonFiles, "python/keyturn", func(name string, content []byte) error { return add("keyturn/"+name, content) }),
		add(info+"METADATA", metadata),
		add(info+"WHEEL", []byte("Wheel-Version: 1.0\nGenerator: keyturn\nRoot-Is-Purelib: true\nTag: py3-none-any\n")),
	)
	err = errors.Join(err, addToZip(archive, info+"RECORD", append(record.Bytes(), info+"RECORD,,\n"...)), archive.Close())
	return "keyturn-" + version + "-py3-none-any.whl", packed.Bytes(), err
}

func addToZip(archive *zip.Writer, name string, content []byte) error {
	header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: packedAt}
	header.SetMode(0o644)
	file, err := archive.CreateHeader(header)
	if err == nil {
		_, err = file.Write(content)
	}
	return err
}

// pythonVersion makes a local version (PEP 440) of whatever follows the three numbers.
func pythonVersion(version string) string {
	at := strings.IndexAny(version, "-+")
	if at < 0 {
		return version
	}
	parts := strings.FieldsFunc(strings.ToLower(version[at:]), func(r rune) bool { return strings.ContainsRune("-+.", r) })
	return version[:at] + "+" + strings.Join(parts, ".")
}

func wheelMetadata(version string) ([]byte, error) {
	text, err := pythonFiles.ReadFile("python/pyproject.toml")
	if err != nil {
		return nil, err
	}
	var file struct {
		Project struct {
			Description               string
			RequiresPython            string `toml:"requires-python"`
			Dependencies, Classifiers []string
		}
	}
	if err := toml.Unmarshal(text, &file); err != nil {
		return nil, err
	}
	project := file.Project
	metadata := fmt.Appendf(nil, "Metadata-Version: 2.1\nName: keyturn\nVersion: %s\nSummary: %s\nRequires-Python: %s\n", version, project.Description, project.RequiresPython)
	for _, classifier := range project.Classifiers {
		metadata = fmt.Appendf(metadata, "Classifier: %s\n", classifier)
	}
	for _, dependency := range project.Dependencies {
		metadata = fmt.Appendf(metadata, "Requires-Dist: %s\n", dependency)
	}
	return metadata, nil
}
