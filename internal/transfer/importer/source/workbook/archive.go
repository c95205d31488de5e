package workbook

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"net/url"
	"path"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

const (
	maxEntries   = 10_000
	maxDirectory = 1 << 20

	// Sheets shrink to about a tenth, and deflate can reach a thousandth. Small parts may have any ratio.
	maxRatio    = 200
	anyRatioFor = 16 << 20
)

type archive struct {
	entries     map[string]*entry
	inflated    int64
	maxInflated int64
}

type entry struct {
	*zip.File
	counted int64 // the most that any reading has inflated
}

func openArchive(content io.ReaderAt, size, maxUnzipped int64) (*archive, error) {
	guard := &directoryGuard{ReaderAt: content, left: maxDirectory}
	zipped, err := zip.NewReader(guard, size)
	guard.lifted = true
	switch {
	case errors.Is(err, zip.ErrFormat), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return nil, damaged("it is not a whole zip archive")
	case err != nil && !errors.Is(err, zip.ErrInsecurePath): // nothing is unpacked to a path
		return nil, err
	case len(zipped.File) > maxEntries:
		return nil, errTooMany
	}
	a := &archive{entries: map[string]*entry{}, maxInflated: min(maxUnzipped, anyRatioFor+maxRatio*size)}
	for _, file := range zipped.File {
		name := partName(file.Name)
		if a.has(name) && !file.FileInfo().IsDir() {
			return nil, damaged("two parts have one name")
		}
		a.entries[name] = &entry{File: file}
	}
	return a, nil
}

// directoryGuard bounds the archive's directory, which archive/zip holds whole.
type directoryGuard struct {
	io.ReaderAt
	left   int
	lifted bool
}

func (g *directoryGuard) ReadAt(p []byte, offset int64) (int, error) {
	if g.lifted {
		return g.ReaderAt.ReadAt(p, offset)
	}
	if g.left -= len(p); g.left < 0 {
		return 0, errTooMany
	}
	n, err := g.ReaderAt.ReadAt(p, offset)
	// Room is made beforehand for as many entries as the zip64 end record claims.
	const endLength, countAt = 56, 32
	if n == endLength && bytes.HasPrefix(p, []byte("PK\x06\x06")) && binary.LittleEndian.Uint64(p[countAt:]) > maxEntries {
		return 0, errTooMany
	}
	return n, err
}

// partName is a name as the format compares it.
func partName(name string) string {
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	return strings.ToLower(path.Clean("/" + strings.ReplaceAll(name, "\\", "/")))
}

func (a *archive) has(name string) bool { return a.entries[name] != nil }

// inflater counts what an entry yields, whatever its header claims.
type inflater struct {
	from    io.Reader
	archive *archive
	entry   *entry
	yielded int64
}

func (f *inflater) Read(p []byte) (int, error) {
	n, err := f.from.Read(p)
	if f.yielded += int64(n); f.yielded > f.entry.counted {
		f.archive.inflated += f.yielded - f.entry.counted
		f.entry.counted = f.yielded
	}
	if f.archive.inflated > f.archive.maxInflated || uint64(max(f.yielded-anyRatioFor, 0)/maxRatio) > f.entry.CompressedSize64 {
		return 0, bounds.ErrUnzipped
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged("a part cannot be unpacked (" + err.Error() + ")")
	}
	return n, err
}

type relationship struct{ kind, part string }

// relationships are a part's links to others, by id.
type relationships map[string]relationship

// relationships reads those of a part, or the archive's own for "".
func (a *archive) relationships(source string) (relationships, error) {
	folder, file := path.Split(source)
	name := partName(folder + "_rels/" + file + ".rels")
	found := relationships{}
	if !a.has(name) {
		return found, nil
	}
	size := 0
	return found, a.read(name, func(p *part, _ element) error {
		return p.each("Relationship", func(e element) error {
			id, kind, target := e.attribute("Id"), e.attribute("Type"), e.attribute("Target")
			if size += len(id) + len(kind) + len(folder) + len(target); size > maxDirectory || len(found) == maxEntries {
				return errTooMany
			}
			if !strings.HasPrefix(target, "/") {
				target = folder + target
			}
			// The strict and the transitional types differ only before their last word.
			found[id] = relationship{kind: path.Base(kind), part: partName(target)}
			return nil
		})
	})
}

// ofKind returns the part of that kind, or "". Of several it always takes the same.
func (r relationships) ofKind(kind string) (part string) {
	for _, related := range r {
		if related.kind == kind && (part == "" || related.part < part) {
			part = related.part
		}
	}
	return part
}
