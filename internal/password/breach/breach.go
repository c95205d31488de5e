// Package breach looks passwords up in a list of leaked ones: a text file with a SHA-1 in hex at
// the start of each line, in order. The file is searched in place, so it may have any size.
package breach

import (
	"crypto/sha1"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"sort"
	"strings"
)

const (
	maxLine = 128
	// afterLast sorts behind every hash.
	afterLast = "~"
	samples   = 256
)

var (
	lineShape = regexp.MustCompile(`^([0-9A-Fa-f]{40})(:\d+)?\s*$`)

	errShape = errors.New("each line must be a SHA-1 in hex, with or without :COUNT, in a UTF-8 or ASCII file")
	errOrder = errors.New("the lines must be in the order of their hashes")
)

type list struct {
	*os.File
	size int64
}

func open(path string) (list, error) {
	file, err := os.Open(path)
	if err != nil {
		return list{}, err
	}
	info, err := file.Stat()
	if err == nil && info.Size() == 0 {
		err = errors.New("the file is empty")
	}
	if err != nil {
		return list{}, errors.Join(err, file.Close())
	}
	return list{file, info.Size()}, nil
}

// hashFrom returns the hash of the first line that starts at offset or later.
func (l list) hashFrom(offset int64) (string, error) {
	buffer := make([]byte, 2*maxLine)
	n, err := l.ReadAt(buffer, max(offset-1, 0))
	if err != nil && !errors.Is(err, io.EOF) {
		return "", err
	}
	text := strings.TrimPrefix(string(buffer[:n]), "\ufeff")
	if offset > 0 {
		_, text, _ = strings.Cut(text, "\n")
	}
	if text = strings.TrimSpace(text); text == "" && err != nil && offset > 0 {
		return afterLast, nil
	}
	line, _, _ := strings.Cut(text, "\n")
	parts := lineShape.FindStringSubmatch(line)
	if parts == nil {
		return "", errShape
	}
	return strings.ToUpper(parts[1]), nil
}

// Check samples a list's form and order, since a search of a wrong one would find nothing.
func Check(path string) error {
	l, err := open(path)
	if err != nil {
		return err
	}
	defer l.Close()
	var before string
	for i := range int64(samples) {
		hash, err := l.hashFrom(l.size * i / samples)
		if err != nil {
			return err
		}
		if hash < before {
			return errOrder
		}
		before = hash
	}
	return nil
}

// Contains reports whether any of the passwords is on a list. The file may be replaced between calls.
func Contains(path string, passwords ...string) (bool, error) {
	l, err := open(path)
	if err != nil {
		return false, err
	}
	defer l.Close()
	for _, password := range slices.Compact(slices.Clone(passwords)) {
		if found, err := l.has(fmt.Sprintf("%X", sha1.Sum([]byte(password)))); found || err != nil {
			return found, err
		}
	}
	return false, nil
}

func (l list) has(wanted string) (found bool, err error) {
	sort.Search(int(l.size), func(offset int) bool {
		hash, unreadable := l.hashFrom(int64(offset))
		if unreadable != nil {
			err = unreadable
		}
		found = found || hash == wanted
		return hash >= wanted
	})
	return found, err
}
