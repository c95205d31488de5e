// Package safefile writes private files so that a crash leaves the old content or the new, never a part.
// It knows nothing of what they hold.
package safefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Replace writes a private file in one step, durably. It follows a link and keeps the owner,
// so that the server can still read what root has rewritten.
func Replace(path string, content []byte) error {
	path = FollowLinks(path)
	folder := filepath.Dir(path)
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(folder, DraftPattern)
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.Write(content)
	if existing, absent := os.Stat(path); absent == nil {
		err = errors.Join(err, GiveTo(existing, draft.Name()))
	}
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	return Flush(folder)
}

const DraftPattern = ".keyturn-unfinished-*"

// FollowLinks returns the file that path leads to, which need not exist yet.
func FollowLinks(path string) string {
	const maxLinks = 40
	for range maxLinks {
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if folder, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil && !filepath.IsAbs(target) {
			target = filepath.Join(folder, target)
		}
		path = target
	}
	return path
}

func Flush(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Publish gives a finished draft a name that nothing has, durably.
func Publish(draft, name string) error {
	if err := Flush(draft); err != nil {
		return err
	}
	// A rename alone would replace a file that has appeared meanwhile, and not every disk has hard links.
	claim, err := os.OpenFile(name, os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return ErrExists(name)
	}
	if err != nil {
		return err
	}
	if err := errors.Join(claim.Close(), os.Rename(draft, name)); err != nil {
		return errors.Join(err, os.Remove(name))
	}
	return Flush(filepath.Dir(name))
}

func ErrExists(file string) error {
	return fmt.Errorf("%s already exists, and is never overwritten; choose another name", file)
}
