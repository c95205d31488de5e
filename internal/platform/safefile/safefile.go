package store

import (
	"errors"
	"os"
	"path/filepath"
)

// ReplaceFile writes a private file in one step, durably. It follows a link and keeps the owner,
// so that the server can still read what root has rewritten.
func ReplaceFile(path string, content []byte) error {
	path = followLinks(path)
	folder := filepath.Dir(path)
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(folder, draftPattern)
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.Write(content)
	if existing, absent := os.Stat(path); absent == nil {
		err = errors.Join(err, giveTo(existing, draft.Name()))
	}
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	return flush(folder)
}

const draftPattern = ".keyturn-unfinished-*"

// followLinks returns the file that path leads to, which need not exist yet.
func followLinks(path string) string {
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

func flush(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}
