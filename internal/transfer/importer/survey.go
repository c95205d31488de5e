package importer

import (
	"cmp"
	"context"
	"errors"

	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// Survey is what a first reading of a whole file finds.
type Survey struct {
	Rows int
	// Format is that of the first row that shows one.
	Format source.Format
	// Unread names a column that only Keyturn's own export gives a meaning, if another file fills one.
	Unread string

	file                   *source.File
	firms                  firmIndex
	lastUserID, lastFirmID store.ID
	// likeDefault is a code that collides with the default firm's without being it.
	likeDefault string
}

// Examine reads a file through, so that one that breaks off halfway imports
// nothing, and so that no new id is one that a later row wants to keep.
func Examine(ctx context.Context, file *source.File) (Survey, error) {
	s := Survey{Format: source.List, file: file, firms: newFirmIndex()}
	for _, firm := range file.Firms {
		s.noteFirm(firm)
	}
	err := file.Users(ctx, func(u source.User) error {
		s.Rows++
		if s.Format == source.List {
			s.Format = u.Format
		}
		s.lastUserID = max(s.lastUserID, store.ID(u.ID))
		s.Unread = cmp.Or(s.Unread, u.Unread)
		for _, membership := range u.Memberships() {
			if membership.Firm.Code != "" && u.Err == nil {
				s.noteFirm(membership.Firm)
			}
		}
		return nil
	})
	if err == nil && s.Rows == 0 && len(file.Firms) == 0 {
		err = errors.New("the file holds no users")
	}
	return s, err
}

func (s *Survey) noteFirm(firm source.Firm) {
	s.lastFirmID = max(s.lastFirmID, store.ID(firm.ID))
	s.firms.add(firm)
	if firm.Code != firms.DefaultCode && normalize.Key(firm.Code) == firms.DefaultCode {
		s.likeDefault = firm.Code
	}
}
