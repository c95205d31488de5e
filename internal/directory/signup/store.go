package signup

import (
	"cmp"
	"errors"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// maxApplications bounds the pending users of one firm, and the pending firms.
const maxApplications = 10_000

var errQueueFull = fault.New(fault.Conflict, "too_many_applications", "Too many sign-ups are waiting for approval; ask an admin")

func checkQueue(waiting int64, err error) error {
	if err == nil && waiting >= maxApplications {
		return errQueueFull
	}
	return err
}

func (s *Service) storeApplicant(tx *store.Tx, by access.Actor, user *userdb.User, firm *firmdb.Firm, browser string, mayRemind bool) error {
	known, err := userdb.ByName(tx.Reader, user.Email)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	// The firm is judged first, so that its errors do not depend on the address.
	if firm.Name == "" {
		firm, err = s.firmToJoin(tx, by, firm.Code)
	} else if repeated := known != nil && known.FirmStatus == firmdb.Pending && normalize.Key(known.FirmCode) == normalize.Key(firm.Code); !repeated {
		err = cmp.Or(firms.CheckCodeFree(tx.Reader, firm), checkQueue(firmdb.CountPending(tx.Reader)))
	}
	if err != nil {
		return err
	}
	if known != nil {
		if known.AdmitOnProof && mayRemind {
			if err := s.links.Remind(tx, known); err != nil {
				return err
			}
		}
		return s.audit.Record(tx, audit.Event{Action: audit.Signup, By: by, User: known, Reason: "address_in_use"})
	}
	// Refusing a name that is taken would tell strangers which names exist.
	taken, err := userdb.NameTaken(tx.Reader, user.Username, 0)
	if err != nil {
		return err
	}
	if taken || strings.Contains(normalize.Key(user.Username), "@") {
		user.Username = user.Email
	}
	if firm.ID == 0 {
		if err := s.firms.Add(tx, by, firm, nil); err != nil {
			return err
		}
	}
	if err := s.accounts.Create(tx, by, user, firm.ID, audit.Signup); err != nil || !s.cfg.Mail.Enabled() {
		return err
	}
	return s.links.IssueToApplicant(tx, user, browser)
}

func (s *Service) firmToJoin(tx *store.Tx, by access.Actor, code string) (firm *firmdb.Firm, err error) {
	if normalize.Key(code) == firms.DefaultCode {
		firm, err = s.firms.Default(tx, by)
	} else {
		firm, err = firmdb.ByCode(tx.Reader, code)
	}
	if errors.Is(err, store.ErrNotFound) || err == nil && !firm.TakesMembers() {
		return nil, fault.Input("firm_code names no firm that can be joined")
	}
	if err != nil {
		return nil, err
	}
	return firm, checkQueue(userdb.CountPending(tx.Reader, firm.ID))
}
