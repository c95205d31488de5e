//go:build unix

package store

import (
	"io/fs"
	"os"
	"syscall"
)

// giveTo hands a file that root has made to the owner of another.
func giveTo(owner fs.FileInfo, path string) error {
	stat, ok := owner.Sys().(*syscall.Stat_t)
	if !ok || os.Geteuid() != 0 {
		return nil
	}
	return os.Lchown(path, int(stat.Uid), int(stat.Gid))
}
