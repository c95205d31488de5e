// Package apikey holds the rules of API keys, with which scripts act for a user within scopes. What each
// scope allows is for access, and what ends a key is for directory/grants.
package apikey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/password/check"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/session/token"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/apikeydb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Prefix starts every API key.
const Prefix = "kt_"

const (
	shownLength   = len(Prefix) + 6
	maxPerUser    = 1000
	maxScopes     = 32
	touchInterval = time.Minute
)

var errTooMany = fault.New(fault.Conflict, "too_many_api_keys", fmt.Sprintf("An account can have at most %d API keys; revoke one first", maxPerUser))

var scopeShape = regexp.MustCompile(`^[\w.:/-]{1,100}$`)

// Service holds the rules of API keys.
type Service struct {
	cfg       *config.Config
	db        *store.DB
	passwords *check.Checker
	audit     *audit.Log
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, passwords *check.Checker, log *audit.Log) *Service {
	return &Service{cfg: cfg, db: db, passwords: passwords, audit: log}
}

// View is a key as it is listed.
type View struct {
	ID         int64      `json:"id"`
	Name       string     `json:"name"`
	Prefix     string     `json:"prefix"`
	Scopes     []string   `json:"scopes"`
	CreatedAt  store.Time `json:"createdAt"`
	ExpiresAt  store.Time `json:"expiresAt"`
	LastUsedAt store.Time `json:"lastUsedAt"`
}

func viewOf(k *apikeydb.Key) View {
	return View{k.ID, k.Name, k.Prefix, strings.Fields(k.Scopes), k.CreatedAt, k.ExpiresAt, k.LastUsedAt}
}

// Draft describes a new key. A zero ExpiresAt never expires.
type Draft struct {
	Name      string
	Scopes    []string
	ExpiresAt store.Time
}

func (d Draft) check(by access.Actor, now store.Time) error {
	if len(d.Scopes) == 0 || len(d.Scopes) > maxScopes {
		return fault.Input("scopes must list from 1 to %d scopes", maxScopes)
	}
	if d.ExpiresAt != 0 && d.ExpiresAt <= now {
		return fault.Input("expiresAt must be in the future")
	}
	for _, scope := range d.Scopes {
		if !scopeShape.MatchString(scope) {
			return fault.Input("scopes must each be up to 100 letters, digits or . : / _ -")
		}
		if err := access.CanGrantScope(by, scope); err != nil {
			return err
		}
	}
	return nil
}

// Create makes a key for the actor in their present firm, and returns it for the only time.
func (s *Service) Create(ctx context.Context, by access.Actor, draft Draft, typedPassword string) (string, View, error) {
	name, err := normalize.Required("name", draft.Name)
	if err == nil {
		err = draft.check(by, s.db.Now())
	}
	if err == nil {
		err = s.passwords.RequirePasswordOrFreshSignIn(ctx, by, typedPassword)
	}
	if err != nil {
		return "", View{}, err
	}
	text, hash := opaque.New(Prefix)
	var scopes []string
	for _, scope := range draft.Scopes {
		if !slices.Contains(scopes, scope) {
			scopes = append(scopes, scope)
		}
	}
	key := &apikeydb.Key{UserID: by.ID(), MembershipID: by.User.MembershipID, Name: name, Prefix: text[:shownLength], TokenHash: hash, Scopes: strings.Join(scopes, " "), ExpiresAt: draft.ExpiresAt}
	err = by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		if err := draft.check(by, tx.Now); err != nil {
			return err
		}
		if held, err := apikeydb.Count(tx.Reader, by.ID(), tx.Now); err != nil || held >= maxPerUser {
			return cmp.Or[error](err, errTooMany)
		}
		key.CreatedAt = tx.Now
		if err := apikeydb.Create(tx, key); err != nil {
			return err
		}
		details := audit.Details{"keyId": key.ID, "name": name, "scopes": scopes}
		return s.audit.Record(tx, audit.Event{Action: audit.APIKeyCreate, By: by, User: by.User, Details: details})
	})
	return text, viewOf(key), err
}

// List returns the actor's keys: those of their present firm, or of all.
func (s *Service) List(ctx context.Context, by access.Actor, allFirms bool, window store.Window) (store.Page[View], error) {
	only := by.User.MembershipID
	if allFirms {
		only = 0
	}
	page, err := apikeydb.List(s.db.Read(ctx), by.ID(), only, s.db.Now(), window)
	return store.MapPage(page, viewOf), err
}

// Revoke removes one of the actor's keys in their present firm.
func (s *Service) Revoke(by access.Actor, id int64) error {
	return by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		found, err := apikeydb.Delete(tx, by.User.MembershipID, id)
		if err != nil {
			return err
		}
		if !found {
			return fault.Missing("API key")
		}
		return s.audit.Record(tx, audit.Event{Action: audit.APIKeyRevoke, By: by, User: by.User, Details: audit.Details{"keyId": id}})
	})
}

// Check returns the actor of a key, with those of its scopes that the owner's present role allows.
func (s *Service) Check(ctx context.Context, origin access.Origin, text string) (access.Actor, error) {
	r, now := s.db.Read(ctx), s.db.Now()
	var owner *userdb.User
	key, err := apikeydb.ByToken(r, opaque.Hash(text), now)
	if err == nil {
		owner, err = userdb.ByMembership(r, key.MembershipID)
	}
	if errors.Is(err, store.ErrNotFound) || err == nil && access.SignInRefusal(s.cfg.Roles, owner) != nil {
		return access.Actor{}, token.ErrInvalid
	}
	if err != nil {
		return access.Actor{}, err
	}
	if now.Sub(key.LastUsedAt) >= touchInterval {
		if err := s.db.Write(func(tx *store.Tx) error { return apikeydb.Touch(tx, key.ID) }); err != nil {
			slog.WarnContext(ctx, "an API key's last use could not be stored", "error", err)
		}
	}
	level := access.RoleOf(s.cfg.Roles, owner).Level
	scopes := access.UsableScopes(level, strings.Fields(key.Scopes))
	return access.Actor{Origin: origin, User: owner, Level: level, Key: &access.Key{ID: key.ID, Scopes: scopes, CreatedAt: key.CreatedAt, ExpiresAt: key.ExpiresAt}}, nil
}
