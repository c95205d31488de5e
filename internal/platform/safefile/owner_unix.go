//go:build unix

package safefile

import (
	"io/fs"
	"os"
	"syscall"
)

// GiveTo hands a file that root has made to the owner of another.
func GiveTo(owner fs.FileInfo, path string) error {
	stat, ok := owner.Sys().(*syscall.Stat_t)
	if !ok || os.Geteuid() != 0 {
		return nil
	}
	return os.Lchown(path, int(stat.Uid), int(stat.Gid))
}
