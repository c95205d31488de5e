// Package kits packs the Node and Python kits, whose source is in the folders below, and joins the browser
// client into one file. It imports nothing else of Keyturn's, and is no API that is kept.
package kits

import (
	"embed"
	"fmt"
	"io/fs"
	"regexp"
	"strings"
	"time"
)

//go:embed node/package.json node/*.js node/client node/core node/types
var nodeFiles embed.FS

// eachFile visits the files of a folder in the order of their names, which it gives without the folder's.
func eachFile(files fs.FS, folder string, visit func(name string, content []byte) error) error {
	return fs.WalkDir(files, folder, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(files, path)
		if err != nil {
			return err
		}
		return visit(strings.TrimPrefix(path, folder+"/"), content)
	})
}

// packedAt is the date of every packed file, so that a package has the same bytes each time.
var packedAt = time.Date(2020, time.January, 1, 0, 0, 0, 0, time.UTC)

var versionShape = regexp.MustCompile(`^\d+\.\d+\.\d+([-+][0-9A-Za-z.+-]+)?$`)

func checkVersion(version string) error {
	if !versionShape.MatchString(version) {
		return fmt.Errorf("this binary's version, %q, is none that a package can have; build it with one such as 1.2.3", version)
	}
	return nil
}
