//go:build !unix

package safefile

import "io/fs"

func GiveTo(fs.FileInfo, string) error { return nil }
