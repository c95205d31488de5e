package session

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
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
}

// List returns the active sessions of a user whom the actor may see, newest first.
func (s *Service) List(ctx context.Context, by access.Actor, user *userdb.User, window store.Window) (store.Page[View], error) {
	now := s.db.Now()
	page, err := sessiondb.List(s.db.Read(ctx), user.ID, now, s.IdleBefore(now), window)
	return store.MapPage(page, func(row *sessiondb.Listed) View {
		return View{row.ID, row.IP, row.UserAgent, row.CreatedAt, row.LastUsedAt, row.ExpiresAt, by.Session != nil && by.Session.ID == row.ID}
	}), err
}
