package session

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// View is a session as it is listed.
type View struct {
	ID         string     `json:"id"`
	IP         string     `json:"ip"`
	UserAgent  string     `json:"userAgent"`
	CreatedAt  store.Time `json:"createdAt"`
	LastUsedAt store.Time `json:"lastUsedAt"`
	ExpiresAt  store.Time `json:"expiresAt"`
	Current    bool       `json:"current"`
	// FirmID is set where a list spans several firms.
	FirmID         store.ID            `json:"firm_id,omitempty"`
	ImpersonatedBy *users.Impersonator `json:"impersonatedBy,omitempty"`
}

// ListOwn returns the actor's active sessions, newest first. A confined session sees only those in its firm.
func (s *Service) ListOwn(ctx context.Context, by access.Actor, window store.Window) (store.Page[View], error) {
	return s.list(ctx, by, by.User, !by.Confined(), window)
}

// ListOf returns the active sessions of a user whom the admin may see, in the firms that the admin means.
func (s *Service) ListOf(ctx context.Context, by access.Actor, user *userdb.User, window store.Window) (store.Page[View], error) {
	return s.list(ctx, by, user, by.FocusedReach().Everything, window)
}

func (s *Service) list(ctx context.Context, by access.Actor, user *userdb.User, allFirms bool, window store.Window) (store.Page[View], error) {
	now, only := s.db.Now(), user.MembershipID
	if allFirms {
		only = 0
	}
	page, err := sessiondb.List(s.db.Read(ctx), user.ID, only, now, s.IdleBefore(now), window)
	return store.MapPage(page, func(row *sessiondb.Listed) View {
		view := View{
			ID: row.ID, IP: row.IP, UserAgent: row.UserAgent, CreatedAt: row.CreatedAt, LastUsedAt: row.LastUsedAt, ExpiresAt: row.ExpiresAt,
			Current: by.Session != nil && by.Session.ID == row.ID, ImpersonatedBy: users.ImpersonatorIn(&row.Session),
		}
		if allFirms && user.Shared {
			view.FirmID = row.FirmID
		}
		return view
	}), err
}
