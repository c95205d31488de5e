package links

import (
	"context"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/linkdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// signupLinkFor returns the kind of link that remembers the browser of a sign-up.
func signupLinkFor(browser string) linkKind {
	kind := signupLink
	kind.prefix += opaque.Hash(browser)[:24]
	return kind
}

// IssueToApplicant mails the link that verifies the address of somebody who has just signed up in this browser.
func (s *Service) IssueToApplicant(tx *store.Tx, user *userdb.User, browser string) error {
	_, err := s.issueLink(tx, signupLinkFor(browser), user, issuer{})
	return err
}

// MayRemind counts a further mail to an applicant's address, and reports whether it is within the limit.
func (s *Service) MayRemind(ctx context.Context, email string) bool {
	return s.counters.Take(ctx, mailsPerAccount, "signup:"+opaque.Hash(normalize.Key(email))) == 0
}

// Remind mails an applicant another link. It vouches only for the browser that chose the password, which may not be the one that asks.
func (s *Service) Remind(tx *store.Tx, user *userdb.User) error {
	earlier, err := linkdb.To(tx.Reader, user.ID, tx.Now)
	if err != nil {
		return err
	}
	kind := signupLink
	for _, link := range earlier {
		if strings.HasPrefix(link.Prefix, kind.prefix) {
			kind.prefix = link.Prefix
		}
	}
	_, err = s.issueLink(tx, kind, user, issuer{})
	return err
}

// admit makes a member of an open sign-up whose address has just been verified, if the settings still would.
// One whom they would not is left to an admin.
func (s *Service) admit(tx *store.Tx, by access.Actor) (admitted bool, err error) {
	user, settings := by.User, s.cfg.Signup
	if !user.AdmitOnProof {
		return false, nil
	}
	founder := normalize.Key(user.FirmCode) != firms.DefaultCode
	admitted = settings.SelfServe && settings.Takes(user.Email) &&
		(!founder || settings.FoundsFirms && access.RoleOf(s.cfg.Roles, user).Level == role.Admin)
	if admitted && founder && user.FirmStatus == firmdb.Pending {
		firm, err := s.firms.Approve(tx, by, user.FirmID)
		if err != nil {
			return false, err
		}
		user.SetFirm(firm)
	}
	err = s.accounts.Change(tx, user, func() error {
		if user.AdmitOnProof = false; admitted {
			user.Status = userdb.Active
		}
		return nil
	})
	if err != nil || !admitted {
		return false, err
	}
	details := audit.Details{"from": userdb.Pending, "to": userdb.Active, "via": "open_signup"}
	return true, s.audit.Record(tx, audit.Event{Action: audit.StatusChange, By: by, User: user, Details: details})
}
