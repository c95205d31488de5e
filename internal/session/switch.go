package session

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/session/token"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

var errFactorForFirm = fault.New(fault.Forbidden, ErrNeedsMFA.Code, "That firm requires a second factor; set one up, then switch")

func signInAgain(reason string) *fault.Error {
	return fault.New(fault.Forbidden, "reauthentication_required", "That firm "+reason+"; sign in again with its firm_code")
}

// Switch is Refresh, with the session taken into another of its user's firms first.
func (s *Service) Switch(ctx context.Context, client Client, refreshTokens []string, firmID store.ID) (*Tokens, error) {
	now := s.db.Now()
	// The client asked for a switch, and cannot be blamed for losing the rotation that comes with it.
	client.Transparent = true
	chosen, err := s.choose(ctx, client, refreshTokens, now)
	if err != nil {
		return nil, err
	}
	var child rotated
	err = s.db.Write(func(tx *store.Tx) error {
		active, _, err := s.judge(tx, client, chosen.Refresh, now)
		if err == nil {
			active, err = s.enter(tx, s.Actor(active, client.Origin), firmID)
		}
		if err == nil {
			child, err = s.rotate(tx, client, presented{chosen.Refresh, active}, now)
		}
		return err
	})
	if fault.IsKind(err, fault.Forbidden) || fault.IsKind(err, fault.NotFound) {
		event := s.event(audit.FirmSwitch, chosen.active, client.Origin)
		if concerning, ok := errors.AsType[audit.Concerning](err); ok {
			event.User = concerning.User
		}
		return nil, s.audit.Refuse(ctx, event, fault.From(err))
	}
	if err != nil {
		return nil, err
	}
	return s.issueChild(child, chosen, now)
}

// SwitchByAccessToken is Switch for a client that shows only this token. It gets one that expires no
// later, and no refresh token, so that switching back and forth prolongs nothing.
func (s *Service) SwitchByAccessToken(by access.Actor, accessToken string, firmID store.ID) (*Tokens, error) {
	var active *Active
	err := by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) (err error) {
		active, err = s.enter(tx, by, firmID)
		return err
	})
	if err != nil {
		return nil, err
	}
	now := s.db.Now()
	says, err := s.issuer.Parse(accessToken, now)
	if err != nil {
		return nil, err
	}
	issued := &Tokens{Session: active, IssuedAt: now, AccessLifetime: says.ExpiresAt.Sub(now.Std().Truncate(time.Second))}
	issued.AccessToken, issued.AccessExpires, err = s.issuer.Issue(active.WithUser, token.Terms{ID: opaque.NewID(), From: now, Lifetime: issued.AccessLifetime})
	return issued, err
}

// enter moves the session of an actor who was read in this transaction, and returns it as it then is.
func (s *Service) enter(tx *store.Tx, by access.Actor, firmID store.ID) (*Active, error) {
	if err := access.Can(by, access.UseOwnAccount, access.Anything); err != nil {
		return nil, err
	}
	member, err := userdb.ByID(tx.Reader, store.Scope{FirmID: firmID}, by.ID())
	if err != nil {
		return nil, store.Named("Membership", err)
	}
	if member.MembershipID != by.User.MembershipID {
		// Why a firm keeps somebody out goes in that firm's log, and no other's.
		if refusal := s.checkEntry(by.Session, member, tx.Now); refusal != nil {
			return nil, audit.Concerning{Refusal: refusal, User: member}
		}
		if err := s.move(tx, by, member); err != nil {
			return nil, err
		}
	}
	return s.load(tx.Reader, by.Session.ID, tx.Now)
}

// checkEntry holds a session to what a sign-in to the member's firm would have had to show.
func (s *Service) checkEntry(session *sessiondb.Session, member *userdb.User, now store.Time) *fault.Error {
	if refusal := access.SignInRefusal(s.cfg.Roles, member); refusal != nil {
		return refusal
	}
	switch needsFactor := access.MustHaveFactor(s.cfg, member); {
	case needsFactor && !member.HasSecondFactor():
		return errFactorForFirm
	case needsFactor && !session.SecondFactor:
		return signInAgain("requires a second factor, which this session has not given")
	case !member.Policy.Allows(sessiondb.WayOf(strings.Fields(session.Methods))):
		return signInAgain("allows only signing in by " + strings.ReplaceAll(member.Policy.Ways, " ", " or "))
	case s.expiryIn(session, member) <= now:
		return signInAgain("allows no session as old as this one")
	}
	return nil
}

// expiryIn counts from the sign-in, so leaving a strict firm gives back what it had taken.
func (s *Service) expiryIn(session *sessiondb.Session, member *userdb.User) store.Time {
	return session.CreatedAt.Add(member.Policy.Shorten(max(s.cfg.Tokens.SessionTTL, session.ExpiresAt.Sub(session.CreatedAt))))
}

func (s *Service) move(tx *store.Tx, by access.Actor, member *userdb.User) error {
	if err := grants.End(tx, s.cfg.Roles, grants.Loss{Cause: grants.Switched, User: by.User, Session: by.Session.ID}); err != nil {
		return err
	}
	if err := userdb.RecordLogin(tx, member); err != nil {
		return err
	}
	if err := userdb.OutdateClaims(tx, member); err != nil {
		return err
	}
	moved := *by.Session
	moved.MembershipID, moved.LeastVersion, moved.ExpiresAt = member.MembershipID, member.ClaimsVersion, s.expiryIn(by.Session, member)
	if err := sessiondb.Save(tx, &moved); err != nil {
		return err
	}
	// Each firm gets an entry that does not name the other.
	event := audit.Event{Action: audit.FirmSwitch, By: by, User: by.User, Details: audit.Details{"sessionId": moved.ID, "direction": "out"}}
	if err := s.audit.Record(tx, event); err != nil {
		return err
	}
	event.User, event.Details["direction"] = member, "in"
	return s.audit.Record(tx, event)
}
