// Package sessiondb stores sessions, where their rotation stands, and the outages that stop its grace.
// It judges no token: session does.
package sessiondb

import (
	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Session is one sign-in. An ended session has no row.
type Session struct {
	ID     string
	UserID store.ID
	// MembershipID is the firm that the session acts in.
	MembershipID store.ID
	// LeastVersion is the claims version of the last switch of firm. An older access token names the firm before.
	LeastVersion int64
	IP           string
	UserAgent    string
	// Methods is how the user proved who they are, separated by spaces.
	Methods string
	// SecondFactor says that the session has shown a second factor, at sign-in or by setting up the first.
	SecondFactor bool
	// Proved names the passkeys and provider links that the session has used.
	Proved Credentials
	// ParentID is the session of the admin who impersonates the user in this one.
	ParentID         string
	ImpersonatorID   store.ID
	ImpersonatorName string
	Remember         bool
	CreatedAt        store.Time `gorm:"autoCreateTime:false"`
	ExpiresAt        store.Time
}

// Impersonated reports whether an admin acts as the user in this session.
func (s *Session) Impersonated() bool { return s.ParentID != "" }

// WithUser is all that checking a request needs. Its User lacks the password and the strikes.
type WithUser struct {
	Session
	Refresh RefreshToken
	User    userdb.User
}

// The casts let SQLite plan these statements once instead of at each use.
const withUserSQL = `SELECT sessions.user_id, membership_id, least_version, ip, user_agent, methods, second_factor, proved,
	parent_id, impersonator_id, impersonator_name, remember, sessions.created_at, expires_at,
	salt, generation, parent_distance, older_siblings, recoverable, request_key, presented_by, recovered_by, earlier_client, rotated_at, last_used_at,
	username, email, email_verified, fullname, first_name, last_name, preferences, claims_version, has_totp, has_passkey, users.created_at,
	memberships.firm_id, role, firm_role, memberships.status, department, employee_id, external_id, memberships.metadata, last_login, joined_at, created_by,
	` + userdb.FactColumns + `
	FROM sessions
	JOIN refresh_tokens ON refresh_tokens.session_id = sessions.id
	JOIN users ON users.id = sessions.user_id
	JOIN memberships ON memberships.id = sessions.membership_id AND memberships.user_id = sessions.user_id
	` + userdb.FactJoins + `
	WHERE sessions.id = CAST($1 AS TEXT)`

// ByID reads a session with its counter, user and firm.
func ByID(r store.Reader, id string) (*WithUser, error) {
	stored := &WithUser{}
	s, t, u := &stored.Session, &stored.Refresh, &stored.User
	err := r.ScanPrepared(withUserSQL, []any{id},
		&s.UserID, &s.MembershipID, &s.LeastVersion, &s.IP, &s.UserAgent, &s.Methods, &s.SecondFactor, &s.Proved,
		&s.ParentID, &s.ImpersonatorID, &s.ImpersonatorName, &s.Remember, &s.CreatedAt, &s.ExpiresAt,
		&t.Salt, &t.Generation, &t.ParentDistance, &t.OlderSiblings, &t.Recoverable, &t.RequestKey, &t.PresentedBy, &t.RecoveredBy, &t.EarlierClient, &t.RotatedAt, &t.LastUsedAt,
		&u.Username, &u.Email, &u.EmailVerified, &u.Fullname, &u.FirstName, &u.LastName, &u.Preferences, &u.ClaimsVersion, &u.HasTOTP, &u.HasPasskey, &u.CreatedAt,
		&u.FirmID, &u.Role, &u.FirmRole, &u.Status, &u.Department, &u.EmployeeID, &u.ExternalID, &u.Metadata, &u.LastLogin, &u.JoinedAt, &u.CreatedBy,
		&u.FirmName, &u.FirmCode, &u.FirmStatus, &u.FirmMetadata, &u.Policy.MFARequired, &u.Policy.SessionSeconds, &u.Policy.Ways,
		&u.StoredRole.Name, &u.StoredRole.Level, &u.StoredRole.Permissions, &u.Shared)
	if err != nil {
		return nil, err
	}
	s.ID, t.SessionID, u.ID, u.MembershipID = id, id, s.UserID, s.MembershipID
	return stored, nil
}

// Create stores a session and its counter.
func Create(tx *store.Tx, stored *WithUser) {
	s, t := &stored.Session, &stored.Refresh
	tx.Later(store.Statement{
		Query: `INSERT INTO sessions (id, user_id, membership_id, ip, user_agent, methods, second_factor, proved, parent_id, impersonator_id, impersonator_name,
			remember, created_at, expires_at) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14)`,
		Args: []any{s.ID, s.UserID, s.MembershipID, s.IP, s.UserAgent, s.Methods, s.SecondFactor, string(s.Proved), s.ParentID, s.ImpersonatorID, s.ImpersonatorName,
			s.Remember, int64(s.CreatedAt), int64(s.ExpiresAt)},
	})
	tx.Later(store.Statement{
		Query: "INSERT INTO refresh_tokens (session_id, salt, key_id, generation, parent_distance, rotated_at, last_used_at) VALUES ($1, $2, $3, $4, $5, $6, $7)",
		Args:  []any{s.ID, t.Salt, t.KeyID, t.Generation, t.ParentDistance, int64(t.RotatedAt), int64(t.LastUsedAt)},
	})
}

// Save stores what can change in a session that was read in this transaction.
func Save(tx *store.Tx, s *Session) error {
	err := tx.ORM().Table("sessions").Where("id = ?", s.ID).Updates(map[string]any{
		"membership_id": s.MembershipID, "least_version": s.LeastVersion, "proved": s.Proved, "expires_at": s.ExpiresAt,
	}).Error
	if err != nil {
		return store.AsFault(err)
	}
	return feeddb.Announce(tx, feeddb.Change{Kind: feeddb.UserEdited, UserID: int64(s.UserID)})
}

// Touch records that a session was used now.
func Touch(tx *store.Tx, id string) {
	tx.Later(store.Statement{Query: "UPDATE refresh_tokens SET last_used_at = $1 WHERE session_id = $2 AND last_used_at < $1", Args: []any{int64(tx.Now), id}})
}

// Listed is a session as its owner sees it.
type Listed struct {
	Session
	LastUsedAt store.Time
	FirmID     store.ID
}

// List lists a user's unexpired sessions that were used since usedSince, newest first: those
// in one membership or, for zero, in all.
func List(r store.Reader, userID, membershipID store.ID, now, usedSince store.Time, window store.Window) (store.Page[Listed], error) {
	return queries.Listing[Listed]{
		Owner: userID,
		Matches: func() *gorm.DB {
			return queries.WhereSet(r.ORM().Table("sessions"), "membership_id", membershipID).Joins("JOIN refresh_tokens ON session_id = id").
				Where("user_id = ? AND expires_at > ? AND last_used_at >= ?", userID, now, usedSince)
		},
		Load: func(query *gorm.DB) *gorm.DB {
			return query.Select("sessions.*, last_used_at, (SELECT firm_id FROM memberships WHERE memberships.id = membership_id) AS firm_id")
		},
		Order:       []string{"created_at"},
		NewestFirst: true,
		Position:    func(s *Listed) []int64 { return []int64{int64(s.CreatedAt)} },
	}.Page(r, window)
}

// Tally is how many sessions a user has, and when the newest was opened.
type Tally struct {
	Count  int
	Newest store.Time
}

const tallySQL = "SELECT count(*), COALESCE(max(created_at), 0) FROM sessions WHERE user_id = $1"

// Count reads a user's tally.
func Count(r store.Reader, userID store.ID) (t Tally, err error) {
	err = r.ScanPrepared(tallySQL, []any{int64(userID)}, &t.Count, &t.Newest)
	return t, err
}

// AskCount is Count for a Lead.
func AskCount(tx *store.Tx, userID store.ID, into *Tally) {
	tx.Later(store.Statement{Query: tallySQL, Args: []any{int64(userID)}, Scan: func(scan func(...any) error) error { return scan(&into.Count, &into.Newest) }})
}

// NoteSecondFactor records that a session has set up its user's first second factor. The caller tells the feed.
func NoteSecondFactor(tx *store.Tx, id string) error {
	return queries.Exec(tx, "UPDATE sessions SET second_factor = TRUE WHERE id = ?", id)
}
