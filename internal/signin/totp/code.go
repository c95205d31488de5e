package totp

import (
	"context"
	"errors"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/password/hash"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/signin/factor"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

const (
	maxWrongCodes   = 5
	wrongCodeWindow = 15 * time.Minute
)

// Code is a typed TOTP or backup code, ready to be spent.
type Code struct {
	text       string
	backupHash string
}

// Kind returns "totp" or "backup_code".
func (c Code) Kind() string {
	if len(c.text) == factor.BackupCodeLength {
		return "backup_code"
	}
	return "totp"
}

// tidyCode undoes how people type codes: spaces, dashes, lower case and full-width digits.
func tidyCode(typed string) (string, error) {
	code := strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.In(r, unicode.Dash, unicode.Cf) {
			return -1
		}
		return unicode.ToUpper(r)
	}, norm.NFKC.String(typed))
	if code == "" {
		return "", fault.Input("code is required")
	}
	return code, nil
}

// Prepare does the slow part of checking a code, which must not happen inside a write.
func (s *Service) Prepare(ctx context.Context, user *userdb.User, typed string) (code Code, err error) {
	if code.text, err = tidyCode(typed); err != nil || len(code.text) != factor.BackupCodeLength {
		return code, err
	}
	if err := checkCodeLock(user, s.db.Now()); err != nil {
		return code, err
	}
	stored, err := factordb.BackupCodes(s.db.Read(ctx), user.ID)
	if err != nil || len(stored) == 0 {
		return code, err
	}
	salt, err := hash.Salt(stored[0].Hash)
	if err != nil {
		return code, err
	}
	code.backupHash, err = s.hasher.WithSalt(ctx, code.text, salt)
	return code, err
}

// spendCounted uses up a code of attempt's user. A wrong one is counted, is audited as attempt, and ends
// the write with wrong.
func (s *Service) spendCounted(tx *store.Tx, code Code, attempt audit.Event, wrong *fault.Error) error {
	user := attempt.User
	return s.counted(tx, attempt, wrong, func() (bool, error) {
		if code.backupHash != "" {
			return factordb.SpendBackupCode(tx, user.ID, code.backupHash)
		}
		stored, err := factordb.TOTPOf(tx.Reader, user.ID)
		if errors.Is(err, store.ErrNotFound) || !user.HasTOTP {
			return false, nil
		}
		if err != nil {
			return false, err
		}
		step, ok, err := s.stepOf(stored, code.text, tx.Now)
		if !ok {
			return false, err
		}
		return factordb.SpendTOTPStep(tx, user.ID, step)
	})
}

func (s *Service) stepOf(stored *factordb.TOTPFactor, code string, now store.Time) (int64, bool, error) {
	secret, err := s.keys.Open(stored.UserID, stored.Sealed)
	if err != nil {
		return 0, false, err
	}
	step, ok := matchingStep(string(secret), code, now, stored.LastStep)
	return step, ok, nil
}

func checkCodeLock(user *userdb.User, now store.Time) error {
	if user.CodeStrikes.Locked(now) {
		return audit.Concerning{Refusal: fault.TooMany(user.CodeStrikes.LockUntil.Sub(now)), User: user}
	}
	return nil
}

// counted runs check under the limit on wrong codes. The count is read and written in one
// transaction, so parallel guesses on any number of nodes get no more tries than serial ones.
func (s *Service) counted(tx *store.Tx, attempt audit.Event, wrong *fault.Error, check func() (bool, error)) error {
	user := attempt.User
	if err := checkCodeLock(user, tx.Now); err != nil {
		return err
	}
	right, err := check()
	switch {
	case err != nil, right && user.CodeStrikes.Failures == 0:
		return err
	case right:
		return userdb.SetCodeStrikes(tx, user, user.CodeStrikes.Cleared())
	}
	if err := userdb.SetCodeStrikes(tx, user, user.CodeStrikes.Add(tx.Now, maxWrongCodes, wrongCodeWindow)); err != nil {
		return err
	}
	attempt.Reason = "wrong_code"
	if user.CodeStrikes.Locked(tx.Now) {
		attempt.Details = audit.Details{"codesLockedUntil": user.CodeStrikes.LockUntil}
	}
	return s.audit.Fail(tx, attempt, wrong)
}
