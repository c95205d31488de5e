package kits

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"regexp"
)

var packageVersion = regexp.MustCompile(`"version": "[^"]*"`)

// NodeTarball returns what `npm pack` would make of the Node kit, under this version.
func NodeTarball(version string) (name string, content []byte, err error) {
	if err := checkVersion(version); err != nil {
		return "", nil, err
	}
	var packed bytes.Buffer
	compressed := gzip.NewWriter(&packed)
	archive := tar.NewWriter(compressed)
	err = eachFile(nodeFiles, "node", func(name string, content []byte) error {
		if name == "package.json" {
			content = packageVersion.ReplaceAllLiteral(content, []byte(`"version": "`+version+`"`))
		}
		if err := archive.WriteHeader(&tar.Header{Name: "package/" + name, Mode: 0o644, Size: int64(len(content)), ModTime: packedAt}); err != nil {
			return err
		}
		_, err := archive.Write(content)
		return err
	})
	err = errors.Join(err, archive.Close(), compressed.Close())
	return "keyturn-" + version + ".tgz", packed.Bytes(), err
}
