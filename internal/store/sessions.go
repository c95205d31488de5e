package store

import "gorm.io/gorm"

// Session is one sign-in. An ended session has no row.
type Session struct {
	ID        string
	UserID    ID
	IP        string
	UserAgent string
	// Methods is how the user proved who they are, separated by spaces.
	Methods   string
	Remember  bool
	CreatedAt Time `gorm:"autoCreateTime:false"`
	ExpiresAt Time
}

// LiveSession is all that checking a request needs. Its User lacks the password and the strikes.
type LiveSession struct {
	Session
	Refresh RefreshToken
	User    User
}

// The casts let SQLite plan these statements once instead of at each use.
const liveSessionSQL = `SELECT sessions.user_id, ip, user_agent, methods, remember, sessions.created_at, expires_at,
	salt, generation, parent_distance, older_siblings, recoverable, request_key, presented_by, recovered_by, earlier_client, rotated_at, last_used_at,
	username, email, email_verified, fullname, first_name, last_name, department, employee_id, role, firm_id,
	users.status, claims_version, has_totp, has_passkey, last_login, users.created_at, created_by, ` + firmColumns + `
	FROM sessions
	JOIN refresh_tokens ON refresh_tokens.session_id = sessions.id
	JOIN users ON users.id = sessions.user_id
	LEFT JOIN firms ON firms.id = users.firm_id
	WHERE sessions.id = CAST($1 AS TEXT)`

// LiveSession reads a session with its counter, user and firm.
func (r Reader) LiveSession(id string) (*LiveSession, error) {
	live := &LiveSession{}
	s, t, u := &live.Session, &live.Refresh, &live.User
	err := r.ScanPrepared(liveSessionSQL, []any{id},
		&s.UserID, &s.IP, &s.UserAgent, &s.Methods, &s.Remember, &s.CreatedAt, &s.ExpiresAt,
		&t.Salt, &t.Generation, &t.ParentDistance, &t.OlderSiblings, &t.Recoverable, &t.RequestKey, &t.PresentedBy, &t.RecoveredBy, &t.EarlierClient, &t.RotatedAt, &t.LastUsedAt,
		&u.Username, &u.Email, &u.EmailVerified, &u.Fullname, &u.FirstName, &u.LastName, &u.Department, &u.EmployeeID, &u.Role, &u.FirmID,
		&u.Status, &u.ClaimsVersion, &u.HasTOTP, &u.HasPasskey, &u.LastLogin, &u.CreatedAt, &u.CreatedBy, &u.FirmName, &u.FirmCode, &u.FirmStatus)
	if err != nil {
		return nil, err
	}
	s.ID, t.SessionID, u.ID = id, id, s.UserID
	return live, nil
}

// CreateSession stores a session and its counter.
func (tx *Tx) CreateSession(live *LiveSession) error {
	if err := tx.insert(&live.Session); err != nil {
		return err
	}
	return tx.insert(&live.Refresh)
}

// TouchSession records that a session was used now.
func (tx *Tx) TouchSession(id string) error {
	return tx.exec("UPDATE refresh_tokens SET last_used_at = ? WHERE session_id = ? AND last_used_at < ?", tx.Now, id, tx.Now)
}

// ListedSession is a session as its owner sees it.
type ListedSession struct {
	Session
	LastUsedAt Time
}

// Sessions lists a user's unexpired sessions that were used since usedSince, newest first.
func (r Reader) Sessions(userID ID, now, usedSince Time, window Window) (Page[ListedSession], error) {
	return listing[ListedSession]{
		owner: userID,
		matches: func() *gorm.DB {
			return r.query().Table("sessions").Joins("JOIN refresh_tokens ON session_id = id").
				Where("user_id = ? AND expires_at > ? AND last_used_at >= ?", userID, now, usedSince)
		},
		load:        func(query *gorm.DB) *gorm.DB { return query.Select("sessions.*, last_used_at") },
		order:       []string{"created_at"},
		newestFirst: true,
		position:    func(s *ListedSession) []int64 { return []int64{int64(s.CreatedAt)} },
	}.page(r, window)
}

// SessionCount returns how many sessions a user has, and when the newest was opened.
func (r Reader) SessionCount(userID ID) (count int, newest Time, err error) {
	var found struct {
		Count  int
		Newest Time
	}
	err = r.query().Raw("SELECT count(*) AS count, COALESCE(max(created_at), 0) AS newest FROM sessions WHERE user_id = ?", userID).Scan(&found).Error
	return found.Count, found.Newest, failure(err)
}

// EndStalestSessions ends the n of a user's sessions that have gone unused for longest, expired ones first.
func (tx *Tx) EndStalestSessions(userID ID, n int) error {
	_, err := tx.endSessionsWhere(`id IN (SELECT id FROM sessions JOIN refresh_tokens ON session_id = id WHERE user_id = ?
		ORDER BY expires_at > ?, last_used_at, created_at LIMIT ?)`, userID, tx.Now, n)
	return err
}

// EndSession ends one of a user's sessions, and reports whether there was one.
func (tx *Tx) EndSession(userID ID, id string) (bool, error) {
	ended, err := tx.endSessionsWhere("user_id = ? AND id = ?", userID, id)
	return ended > 0, err
}

// EndSessions ends a user's sessions, but for the one named, if any.
func (tx *Tx) EndSessions(userID ID, except string) error {
	_, err := tx.endSessionsWhere("user_id = ? AND id <> ?", userID, except)
	return err
}

// FirmSessions is a number of one firm's sessions.
type FirmSessions struct {
	FirmID   ID
	Sessions int64
}

// EndSessionsIn ends the sessions of all users within scope, but for the one named, and counts them.
func (tx *Tx) EndSessionsIn(scope Scope, except string) ([]FirmSessions, error) {
	ended, err := all[FirmSessions](tx.usersIn(scope).Joins("JOIN sessions ON sessions.user_id = users.id").Where("sessions.id <> ?", except).
		Select("firm_id, count(*) AS sessions").Group("firm_id").Order("firm_id"))
	if err == nil {
		_, err = tx.endSessionsWhere("id <> ? AND user_id IN (?)", except, tx.usersIn(scope).Select("users.id"))
	}
	return ended, err
}

// endSessionsWhere is the only way for a live session to go, so the feed misses none.
func (tx *Tx) endSessionsWhere(condition string, args ...any) (int64, error) {
	until, err := tx.TokensExpiredBy()
	if err != nil {
		return 0, err
	}
	announced := tx.query().Exec(`INSERT INTO changes (kind, session_id, user_id, version, created_at, expires_at)
		SELECT CAST(? AS TEXT), id, user_id, 0, CAST(? AS BIGINT), CAST(? AS BIGINT) FROM sessions WHERE `+condition,
		append([]any{SessionEnded, tx.Now, until}, args...)...)
	if announced.RowsAffected == 0 || announced.Error != nil {
		return 0, failure(announced.Error)
	}
	tx.AddedToFeed()
	return announced.RowsAffected, tx.exec("DELETE FROM sessions WHERE "+condition, args...)
}
