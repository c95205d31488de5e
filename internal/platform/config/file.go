package config

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"time"
)

const (
	maxFileBytes = 1 << 20
	// A pipe, such as <(vault read …), may be slow to fill, but its writer is there from the start.
	pipeOpenLimit = 3 * time.Second
	pipeReadLimit = time.Minute
)

// ReadFile reads a file of settings or keys, and refuses one that is huge or endless.
// Its errors leave out the path, which may be a secret put under the wrong name.
func ReadFile(path string) ([]byte, error) {
	file, err := openInTime(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	defer file.Close()
	// Only a pipe or a terminal takes a deadline.
	_ = file.SetReadDeadline(time.Now().Add(pipeReadLimit))
	raw, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if len(raw) > maxFileBytes {
		return nil, errors.New("it is too large: the limit is 1 MiB")
	}
	return raw, withoutPath(err)
}

func openInTime(path string) (*os.File, error) {
	if info, err := os.Stat(path); err != nil || info.Mode().IsRegular() {
		return os.Open(path)
	} else if info.IsDir() {
		return nil, errors.New("it is a directory, which is what Docker mounts in place of a missing file")
	}
	var file *os.File
	opened := make(chan error, 1)
	go func() {
		var err error
		file, err = os.Open(path)
		opened <- err
	}()
	select {
	case err := <-opened:
		return file, err
	case <-time.After(pipeOpenLimit):
		return nil, errors.New("it is a pipe that nothing writes to")
	}
}

func withoutPath(err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return failed.Err
	}
	return err
}
