package importer

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/transfer/importer/scratch"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// Survey is what a first reading of a whole file finds.
type Survey struct {
	source.Findings
	Rows   int
	Format source.Format

	file                   *source.File
	firms                  firmIndex
	restrictions           restrictions
	hasFirms               bool
	lastUserID, lastFirmID store.ID
}

// Examine reads a file through, so that one that breaks off halfway imports nothing, and so that
// no new id is one that a later row wants to keep. It stops beyond maxRows, unless that is zero.
func Examine(ctx context.Context, file *source.File, maxRows int) (s Survey, err error) {
	s = Survey{Format: file.Format(), file: file, firms: newFirmIndex(), restrictions: restrictions{scratch.NewRows()}}
	for _, firm := range file.Firms {
		if err := s.noteFirm(firm); err != nil {
			return s, err
		}
	}
	s.Findings, err = file.Survey(ctx, func(u source.User) error {
		if s.Rows++; s.Rows+len(file.Firms) > maxRows && maxRows > 0 {
			return fmt.Errorf("the file has more than %d rows; split it, or have the operator import it with `keyturn import`", maxRows)
		}
		s.lastUserID = max(s.lastUserID, store.ID(u.ID))
		for _, membership := range u.Memberships() {
			if s.restrictions.note(u, membership); !membership.Firm.IsNamed() || u.Err != nil {
				continue
			}
			if err := s.noteFirm(membership.Firm); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil && s.Rows == 0 && len(file.Firms) == 0 {
		err = errors.New("the file holds no users")
	}
	return s, err
}

// maxFirms bounds memory, since an import holds every firm that it meets.
const maxFirms = 100_000

func (s *Survey) noteFirm(firm source.Firm) error {
	s.hasFirms, s.lastFirmID = true, max(s.lastFirmID, store.ID(firm.ID))
	if s.firms.add(firm); s.firms.size() > maxFirms {
		return fmt.Errorf("the file has more than %d firms; split it by firm or, if a column was wrongly taken for the firm, leave that out with --ignore", maxFirms)
	}
	return nil
}

// Refusal names the columns that keep the file from being imported, if any.
func (s Survey) Refusal() error {
	var names []string
	for _, column := range s.Columns {
		if column.Blocks {
			names = append(names, strconv.Quote(column.Name))
		}
	}
	if names == nil {
		return nil
	}
	return fault.New(fault.Invalid, "columns_not_understood", fmt.Sprintf("not understood, but may bear on who can sign in or what they may do: %s. "+
		"Say what each means with --map COLUMN=FIELD (blocked, blockedUntil, disabled, enabled, deleted, expiresAt, mfaEnabled, totp_secret, mustChangePassword, admin), "+
		"or waive it with --ignore COLUMN", strings.Join(names, ", ")))
}
