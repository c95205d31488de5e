// Package sessiondb stores sessions, where their rotation stands, and the outages that stop its grace.
// It judges no token: session does.
package sessiondb

import (
	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Session is one sign-in. An ended session has no row.
type Session struct {
	ID        string
	UserID    store.ID
	IP        string
	UserAgent string
	// Methods is how the user proved who they are, separated by spaces.
	Methods   string
	Remember  bool
	CreatedAt store.Time `gorm:"autoCreateTime:false"`
	ExpiresAt store.Time
}

// WithUser is all that checking a request needs. Its User lacks the password and the strikes.
type WithUser struct {
	Session
	Refresh RefreshToken
	User    userdb.User
}

// The casts let SQLite plan these statements once instead of at each use.
const withUserSQL = `SELECT sessions.user_id, ip, user_agent, methods, remember, sessions.created_at, expires_at,
	salt, generation, parent_distance, older_siblings, recoverable, request_key, presented_by, recovered_by, earlier_client, rotated_at, last_used_at,
	username, email, email_verified, fullname, first_name, last_name, department, employee_id, role, firm_id,
	users.status, claims_version, has_totp, has_passkey, last_login, users.created_at, created_by, ` + userdb.FirmColumns + `
	FROM sessions
	JOIN refresh_tokens ON refresh_tokens.session_id = sessions.id
	JOIN users ON users.id = sessions.user_id
	LEFT JOIN firms ON firms.id = users.firm_id
	WHERE sessions.id = CAST($1 AS TEXT)`

// ByID reads a session with its counter, user and firm.
func ByID(r store.Reader, id string) (*WithUser, error) {
	stored := &WithUser{}
	s, t, u := &stored.Session, &stored.Refresh, &stored.User
	err := r.ScanPrepared(withUserSQL, []any{id},
		&s.UserID, &s.IP, &s.UserAgent, &s.Methods, &s.Remember, &s.CreatedAt, &s.ExpiresAt,
		&t.Salt, &t.Generation, &t.ParentDistance, &t.OlderSiblings, &t.Recoverable, &t.RequestKey, &t.PresentedBy, &t.RecoveredBy, &t.EarlierClient, &t.RotatedAt, &t.LastUsedAt,
		&u.Username, &u.Email, &u.EmailVerified, &u.Fullname, &u.FirstName, &u.LastName, &u.Department, &u.EmployeeID, &u.Role, &u.FirmID,
		&u.Status, &u.ClaimsVersion, &u.HasTOTP, &u.HasPasskey, &u.LastLogin, &u.CreatedAt, &u.CreatedBy, &u.FirmName, &u.FirmCode, &u.FirmStatus)
	if err != nil {
		return nil, err
	}
	s.ID, t.SessionID, u.ID = id, id, s.UserID
	return stored, nil
}

// Create stores a session and its counter.
func Create(tx *store.Tx, stored *WithUser) error {
	if err := queries.Insert(tx, &stored.Session); err != nil {
		return err
	}
	return queries.Insert(tx, &stored.Refresh)
}

// Touch records that a session was used now.
func Touch(tx *store.Tx, id string) error {
	return queries.Exec(tx, "UPDATE refresh_tokens SET last_used_at = ? WHERE session_id = ? AND last_used_at < ?", tx.Now, id, tx.Now)
}

// Listed is a session as its owner sees it.
type Listed struct {
	Session
	LastUsedAt store.Time
}

// List lists a user's unexpired sessions that were used since usedSince, newest first.
func List(r store.Reader, userID store.ID, now, usedSince store.Time, window store.Window) (store.Page[Listed], error) {
	return queries.Listing[Listed]{
		Owner: userID,
		Matches: func() *gorm.DB {
			return r.ORM().Table("sessions").Joins("JOIN refresh_tokens ON session_id = id").
				Where("user_id = ? AND expires_at > ? AND last_used_at >= ?", userID, now, usedSince)
		},
		Load:        func(query *gorm.DB) *gorm.DB { return query.Select("sessions.*, last_used_at") },
		Order:       []string{"created_at"},
		NewestFirst: true,
		Position:    func(s *Listed) []int64 { return []int64{int64(s.CreatedAt)} },
	}.Page(r, window)
}

// Count returns how many sessions a user has, and when the newest was opened.
func Count(r store.Reader, userID store.ID) (count int, newest store.Time, err error) {
	var found struct {
		Count  int
		Newest store.Time
	}
	err = r.ORM().Raw("SELECT count(*) AS count, COALESCE(max(created_at), 0) AS newest FROM sessions WHERE user_id = ?", userID).Scan(&found).Error
	return found.Count, found.Newest, store.AsFault(err)
}
