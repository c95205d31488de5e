// Package source reads users from other systems' files, one row at a time.
// It recognises a file by its content and knows nothing of Keyturn's rules or
// database. No message of this package quotes a hash or a secret.
package source

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"
)

// Options supply what a file cannot say about itself.
type Options struct {
	// Encoding names the code page of a text file that has no byte-order mark.
	Encoding string
	Firebase *FirebaseConfig
	// Now decides whether a ban has run out.
	Now time.Time
}

// User is one row, in Keyturn's terms but not yet held to its rules.
type User struct {
	// Row is the line in CSV and NDJSON, and the position in other files.
	Row    int
	Format Format
	// ID is the id to keep, or 0; SourceID is whatever the other system used.
	ID       int64
	SourceID string

	Username, Email               string
	Fullname, FirstName, LastName string
	EmailVerified                 bool
	// Preferences is JSON.
	Preferences string

	Membership
	// Further holds a shared account's other memberships.
	Further []Membership
	// Exported says that the row is from Keyturn's own export, and so names all of the account's firms.
	Exported bool
	// Unread names a column that was passed over because the row is not.
	Unread string

	CreatedAt, PasswordChangedAt time.Time

	PasswordHash       string
	MustChangePassword bool
	// PasswordAssigned says that somebody else chose the password.
	PasswordAssigned bool
	// UnprovenSignup says that whoever chose the password has not shown the address to be theirs.
	UnprovenSignup bool
	// Invited says that the user has not accepted their invitation.
	Invited bool
	// TOTPSecret is unpadded base32 in capitals.
	TOTPSecret string
	// OtherFactor describes a second factor that cannot be carried over.
	OtherFactor string

	// Skip says why the row is no account at all, such as "deleted".
	Skip     string
	Warnings []string
	// Err is a fault of this row alone.
	Err error
}

// File is an open source. Users may be called more than once.
type File struct {
	// Firms is a database's table of firms; lists name theirs in each row.
	Firms []Firm
	// Guess tells of an encoding that was assumed, if any.
	Guess string

	options Options
	rows    func(context.Context, func(*row) error) error
	closer  io.Closer
}

// Open recognises the file at path, which may be a pipe.
func Open(ctx context.Context, path string, options Options) (*File, error) {
	file, size, err := openSeekable(path)
	if err != nil {
		return nil, err
	}
	content := io.NewSectionReader(file, 0, size)
	if bytes.HasPrefix(head(content, 16), []byte("SQLite format 3\x00")) {
		file.Close()
		if file.Name() != path {
			return nil, errors.New("a SQLite database cannot be read from a pipe; give its path")
		}
		return openSQLite(ctx, path, options)
	}
	f, err := openText(content, options)
	if err != nil {
		file.Close()
		return nil, err
	}
	f.closer = file
	return f, nil
}

// Users calls each for every row. It returns each's error, or one that makes
// the rest of the file unreadable.
func (f *File) Users(ctx context.Context, each func(User) error) error {
	return f.rows(ctx, func(r *row) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		user := r.user(f.options)
		if errors.Is(user.Err, errNoFirebaseConfig) {
			return user.Err
		}
		return each(user)
	})
}

// Close releases the file.
func (f *File) Close() error { return f.closer.Close() }

// openSeekable copies a pipe into a file without a name, since a source is read more than once.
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
	spool, err := os.CreateTemp("", "keyturn-import-")
	if err != nil {
		return nil, 0, err
	}
	size, err := int64(0), os.Remove(spool.Name())
	if err == nil {
		size, err = io.Copy(spool, file)
	}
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
