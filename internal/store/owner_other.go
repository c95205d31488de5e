//go:build !unix

package store

import "io/fs"

func giveTo(fs.FileInfo, string) error { return nil }
