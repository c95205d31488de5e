package record

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
	"github.com/keyturn/keyturn/internal/transfer/importer/source/sqldump"
)

// previewSize is how much text is looked at to recognise a file and to find its header.
const previewSize = 256 << 10

// OpenPath recognises the file at path, which may be a pipe.
func OpenPath(ctx context.Context, path string, options Options) (*File, error) {
	file, size, err := openSeekable(path)
	if err != nil {
		return nil, err
	}
	if content := io.NewSectionReader(file, 0, size); !isSQLite(content) {
		f, err := Open(ctx, content, options)
		if err != nil {
			file.Close()
			return nil, err
		}
		f.closers = append(f.closers, file)
		return f, nil
	}
	if file.Close(); file.Name() != path {
		return nil, errors.New("a SQLite database cannot be read from a pipe; give its path")
	}
	return openSQLite(ctx, path)
}

// Open recognises content that may come from anybody. It opens no SQLite file, whose views are programs.
func Open(ctx context.Context, content *io.SectionReader, options Options) (*File, error) {
	switch {
	case isSQLite(content):
		return nil, errors.New("this is a SQLite database, which only the command `keyturn import` reads; save its users as CSV")
	case string(head(content, 4)) == "PK\x03\x04":
		return openWorkbook(content, options)
	}
	if err := refuseBinary(head(content, 512)); err != nil {
		return nil, err
	}
	charset, guess, err := findEncoding(content, options.Encoding)
	// MySQL writes a binary column's bytes as they are, amid UTF-8.
	if err != nil && options.Encoding == "" && sqldump.Recognise(head(content, previewSize)) {
		return openDump(func() io.Reader { return io.NewSectionReader(content, 0, content.Size()) })
	}
	if err != nil {
		return nil, err
	}
	f, err := openText(ctx, decoded(content, charset), options)
	if err == nil && guess != "" {
		f.Notes = append(f.Notes, guess)
	}
	return f, err
}

func openText(ctx context.Context, from text, options Options) (*File, error) {
	preview, err := io.ReadAll(io.LimitReader(from(), previewSize))
	start := bytes.TrimSpace(preview)
	switch {
	case err != nil:
		return nil, err
	case len(start) == 0:
		return nil, errors.New("the file is empty")
	case options.Shape == Htpasswd:
		return &File{Shape: Htpasswd, List: from.htpasswd}, nil
	case options.Shape == YAML:
		return &File{Shape: YAML, List: from.yaml}, nil
	case isNDJSON(start):
		return openJSON(ctx, &File{Shape: JSON, List: from.ndjson})
	case jsonStart.Match(start):
		f := &File{Shape: JSON}
		f.Beside = func(member string) Reader { return from.json(f, member) }
		f.List = f.Beside("users")
		return openJSON(ctx, f)
	case isSQLServerScript(start):
		return nil, errSQLServerScript
	case sqldump.Recognise(preview):
		return openDump(from)
	case isYAML(preview):
		return &File{Shape: YAML, List: from.yaml}, nil
	case isHtpasswd(string(preview)):
		return &File{Shape: Htpasswd, List: from.htpasswd}, nil
	}
	if err := refuseOtherText(string(start)); err != nil {
		return nil, err
	}
	return openCSV(from, string(preview), options)
}

func openDump(from text) (*File, error) {
	counted, err := sqldump.Survey(from())
	if err != nil {
		return nil, err
	}
	f := &File{Shape: Dump}
	for _, table := range counted {
		f.Tables = append(f.Tables, Table(table.Table))
	}
	f.ReadTables = func(_ context.Context, tables []Table, each func(string, Record) error) error {
		wanted := make([]sqldump.Table, len(tables))
		for i, table := range tables {
			wanted[i] = sqldump.Table(table)
		}
		// A line of a MySQL dump holds many rows, so it cannot number them.
		numbers := map[string]int{}
		return sqldump.Read(from(), wanted, func(table *sqldump.Table, _ int, cells []string) error {
			numbers[table.Name]++
			return each(table.Name, named(numbers[table.Name], table.Columns, cells))
		})
	}
	return f, nil
}

// openSeekable copies a pipe into a temporary file, since a source is read more than once.
func openSeekable(path string) (*os.File, int64, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, 0, err
	}
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		return file, info.Size(), nil
	}
	defer file.Close()
	if err != nil {
		return nil, 0, err
	}
	if info.IsDir() {
		return nil, 0, errors.New("this is a folder; import the files in it one by one")
	}
	spool, err := bounds.Spool()
	if err != nil {
		return nil, 0, err
	}
	size, err := io.Copy(spool, file)
	if err != nil {
		spool.Close()
		return nil, 0, fmt.Errorf("copy the input to a temporary file: %w", err)
	}
	return spool, size, nil
}

// head returns up to n bytes from the start. A read error shows again when the rows are read.
func head(content io.ReaderAt, n int) []byte {
	start := make([]byte, n)
	n, _ = content.ReadAt(start, 0)
	return start[:n]
}
