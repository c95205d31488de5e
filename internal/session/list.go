package session

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/store"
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
}

// List returns the live sessions of a user whom the actor may see, newest first.
func (s *Service) List(ctx context.Context, by access.Actor, user *store.User, window store.Window) (store.Page[View], error) {
	now := s.db.Now()
	page, err := s.db.Read(ctx).Sessions(user.ID, now, s.IdleBefore(now), window)
	return store.MapPage(page, func(row *store.ListedSession) View {
		return View{row.ID, row.IP, row.UserAgent, row.CreatedAt, row.LastUsedAt, row.ExpiresAt, by.Session != nil && by.Session.ID == row.ID}
	}), err
}
