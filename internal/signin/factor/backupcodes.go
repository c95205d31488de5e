package factor

import (
	"context"
	"crypto/rand"
	"encoding/base32"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
)

const backupCodeCount = 10

// BackupCodeLength tells a backup code from a TOTP code.
const BackupCodeLength = 10

// backupAlphabet has no 0, 1, I or O, which are mistaken for each other on paper.
var backupAlphabet = base32.NewEncoding("23456789ABCDEFGHJKLMNPQRSTUVWXYZ")

// BackupCodes is a new set: the codes to show once, and the hashes to store.
type BackupCodes struct {
	Plain, Hashes []string
}

// NewBackupCodes makes a set. It shares one salt, so that checking a code takes one hash, not ten.
func (s *Service) NewBackupCodes(ctx context.Context) (BackupCodes, error) {
	salt := make([]byte, 16)
	rand.Read(salt)
	var set BackupCodes
	for range backupCodeCount {
		random := make([]byte, BackupCodeLength)
		rand.Read(random)
		code := backupAlphabet.EncodeToString(random)[:BackupCodeLength]
		hashed, err := s.hasher.WithSalt(ctx, code, salt)
		if err != nil {
			return BackupCodes{}, err
		}
		set.Plain, set.Hashes = append(set.Plain, code[:5]+"-"+code[5:]), append(set.Hashes, hashed)
	}
	return set, nil
}

// RenewBackupCodes replaces the actor's codes.
func (s *Service) RenewBackupCodes(ctx context.Context, by access.Actor, typedPassword string) ([]string, error) {
	if !by.User.HasSecondFactor() {
		return nil, ErrNotOn
	}
	if err := s.passwords.RequirePasswordIfSet(ctx, by, audit.BackupCodesRenew, typedPassword); err != nil {
		return nil, err
	}
	codes, err := s.NewBackupCodes(ctx)
	if err != nil {
		return nil, err
	}
	return codes.Plain, by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		if !by.User.HasSecondFactor() {
			return ErrNotOn
		}
		if err := factordb.PutBackupCodes(tx, by.ID(), codes.Hashes); err != nil {
			return err
		}
		return s.Changed(tx, audit.Event{Action: audit.BackupCodesRenew, By: by, User: by.User}, func() {})
	})
}
