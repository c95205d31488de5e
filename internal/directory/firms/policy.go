package firms

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// PolicyDraft is a policy as an admin sends it. What is zero is left to the server.
type PolicyDraft struct {
	MFARequired   bool
	SessionMaxAge time.Duration
	// SignInMethods is nil for all of them.
	SignInMethods []string
}

func (d PolicyDraft) check(cfg *config.Config) (firmdb.Policy, error) {
	policy := firmdb.Policy{MFARequired: d.MFARequired, SessionSeconds: int64(d.SessionMaxAge / time.Second)}
	if longest := cfg.Tokens.SessionTTL; d.SessionMaxAge > longest || d.SessionMaxAge != 0 && d.SessionMaxAge < time.Second {
		return policy, fault.Input("sessionMaxAge must be from 1 to %d seconds, which is the server's own limit: a policy can only tighten it", longest/time.Second)
	}
	if d.SignInMethods != nil && len(d.SignInMethods) == 0 {
		return policy, fault.Input("signInMethods must list at least one method, or be null for all")
	}
	var ways []string
	for _, given := range d.SignInMethods {
		way, err := normalize.OneOf("each of signInMethods", given, firmdb.Ways...)
		if err != nil {
			return policy, err
		}
		if !slices.Contains(ways, way) {
			ways = append(ways, way)
		}
	}
	policy.Ways = strings.Join(ways, " ")
	return policy, nil
}

// WaysIn returns the ways in which a user can sign in, as a policy names them.
type WaysIn func(store.Reader, *userdb.User) ([]string, error)

var errLockOut = fault.New(fault.Conflict, "would_lock_out", "You could not sign in yourself with these signInMethods; add a passkey or link a provider first")

// SetPolicy replaces a firm's policy. Sessions that break it end at once, but for the one that asks.
func (s *Service) SetPolicy(by access.Actor, id store.ID, draft PolicyDraft, waysIn WaysIn) (policy firmdb.Policy, err error) {
	err = by.Write(s.db, s.cfg.Roles, access.SetFirmPolicy, func(tx *store.Tx, by access.Actor) error {
		firm, err := firmdb.ByID(tx.Reader, by.Reach(), id)
		if err != nil {
			return store.Named("Firm", err)
		}
		if policy, err = draft.check(s.cfg); err != nil {
			return err
		}
		if policy.Ways != "" && by.User.FirmID == id {
			if ways, err := waysIn(tx.Reader, by.User); err != nil || !slices.ContainsFunc(ways, policy.Allows) {
				return cmp.Or[error](err, errLockOut)
			}
		}
		details := audit.Details{"policy": policy, "former": firm.Policy}
		if err := s.enforce(tx, by, firm, policy); err != nil {
			return err
		}
		return s.audit.Record(tx, audit.Event{Action: audit.FirmPolicyChange, By: by, FirmID: id, Details: details})
	})
	return policy, err
}

func (s *Service) enforce(tx *store.Tx, by access.Actor, firm *firmdb.Firm, policy firmdb.Policy) error {
	former, longest := firm.Policy, s.cfg.Tokens.SessionTTL
	firm.Policy = policy
	if err := firmdb.Save(tx, firm); err != nil {
		return err
	}
	// Loosening one rule must not end the sessions that another has so far spared.
	tightened := firmdb.Policy{MFARequired: policy.MFARequired && !former.MFARequired, SessionSeconds: policy.SessionSeconds}
	if policy.Ways != former.Ways {
		tightened.Ways = policy.Ways
	}
	if tightened == (firmdb.Policy{}) || policy == former {
		return nil
	}
	loss := grants.Loss{Cause: grants.PolicyChanged, Firm: &firmdb.Firm{ID: firm.ID, Policy: tightened}, Session: by.Session.ID}
	if err := grants.End(tx, s.cfg.Roles, loss); err != nil || policy.Shorten(longest) >= former.Shorten(longest) {
		return err
	}
	// An access token must not outlive its shortened session.
	return userdb.OfFirm(firm.ID).OutdateClaims(tx)
}
