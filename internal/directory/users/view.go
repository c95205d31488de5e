package users

import (
	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// View is a user as it is shown.
type View struct {
	ID            store.ID   `json:"id"`
	Username      string     `json:"username"`
	Email         *string    `json:"email"`
	Fullname      string     `json:"fullname"`
	FirstName     string     `json:"firstName"`
	LastName      string     `json:"lastName"`
	Role          string     `json:"role"`
	Department    string     `json:"department"`
	EmployeeID    string     `json:"employeeId"`
	FirmID        store.ID   `json:"firm_id"`
	FirmName      string     `json:"firm_name"`
	FirmCode      string     `json:"firm_code"`
	Status        string     `json:"status"`
	MFAEnabled    bool       `json:"mfaEnabled"`
	EmailVerified bool       `json:"emailVerified"`
	LastLogin     store.Time `json:"lastLogin"`
	CreatedAt     store.Time `json:"createdAt"`
	CreatedBy     store.ID   `json:"createdBy"`

	FirmRole    string       `json:"firm_role,omitempty"`
	Permissions []string     `json:"permissions,omitempty"`
	Metadata    store.Object `json:"metadata,omitempty"`
	ExternalID  string       `json:"externalId,omitempty"`
	// Shared says that the account has other firms.
	Shared bool `json:"shared,omitempty"`

	// Only users themselves see these two.
	Preferences    store.Object  `json:"preferences,omitempty"`
	ImpersonatedBy *Impersonator `json:"impersonatedBy,omitempty"`

	// Only admins see these two.
	Invited bool `json:"invited,omitempty"`
	*Lockout
}

// Impersonator is the admin who acts as a user in a session.
type Impersonator struct {
	ID       store.ID   `json:"id"`
	Username string     `json:"username"`
	Until    store.Time `json:"until"`
}

// ImpersonatorIn returns nil for a user's own session.
func ImpersonatorIn(session *sessiondb.Session) *Impersonator {
	if !session.Impersonated() {
		return nil
	}
	return &Impersonator{session.ImpersonatorID, session.ImpersonatorName, session.ExpiresAt}
}

// Lockout is where a user stands towards a lock.
type Lockout struct {
	FailedLoginAttempts int        `json:"failedLoginAttempts"`
	LockUntil           store.Time `json:"lockUntil"`
}

// ViewOf returns a member as anyone who may see them does.
func ViewOf(roles role.Set, u *userdb.User) View {
	view := View{
		ID: u.ID, Username: u.Username, Fullname: u.Fullname, FirstName: u.FirstName, LastName: u.LastName,
		Role: access.RoleOf(roles, u).Name, Department: u.Department, EmployeeID: u.EmployeeID,
		FirmID: u.FirmID, FirmName: u.FirmName, FirmCode: u.FirmCode, Status: u.Status,
		MFAEnabled: u.HasSecondFactor(), EmailVerified: u.EmailVerified, LastLogin: u.LastLogin, CreatedAt: u.JoinedAt, CreatedBy: u.CreatedBy,
		FirmRole: access.FirmRoleOf(u), Permissions: access.PermissionsOf(roles, u), Metadata: u.Metadata, ExternalID: u.ExternalID, Shared: u.Shared,
	}
	if u.Email != "" {
		view.Email = &u.Email
	}
	return view
}

// OwnView returns a user as one of their sessions sees them. An impersonator learns nothing that may come from other firms.
func OwnView(roles role.Set, u *userdb.User, session *sessiondb.Session) View {
	view := ViewOf(roles, u)
	if view.ImpersonatedBy = ImpersonatorIn(session); view.ImpersonatedBy != nil && u.Shared {
		view.Shared = false
	} else {
		view.Preferences = u.Preferences
	}
	return view
}

// MembershipView is a membership as it is listed.
type MembershipView struct {
	FirmID     store.ID `json:"firm_id"`
	FirmName   string   `json:"firm_name"`
	FirmCode   string   `json:"firm_code"`
	FirmStatus string   `json:"firm_status"`
	Role       string   `json:"role"`
	FirmRole   string   `json:"firm_role,omitempty"`
	Department string   `json:"department"`
	Status     string   `json:"status"`
	// Current marks the one that the asking session acts in.
	Current bool `json:"current"`
}

// MembershipOf returns a member's place in their firm, as the actor sees it.
func (s *Service) MembershipOf(by access.Actor, u *userdb.User) MembershipView {
	return MembershipView{
		FirmID: u.FirmID, FirmName: u.FirmName, FirmCode: u.FirmCode, FirmStatus: u.FirmStatus, Role: access.RoleOf(s.cfg.Roles, u).Name,
		FirmRole: access.FirmRoleOf(u), Department: u.Department, Status: u.Status, Current: by.User.MembershipID == u.MembershipID,
	}
}

// AdminView returns a user as an admin sees them. A lock that has run out does not show.
func (s *Service) AdminView(u *userdb.User) View {
	view := ViewOf(s.cfg.Roles, u)
	view.Invited, view.Lockout = u.Invited, &Lockout{}
	if u.Strikes.LockUntil == 0 || u.Strikes.Locked(s.db.Now()) {
		view.Lockout = &Lockout{FailedLoginAttempts: u.Strikes.Failures, LockUntil: u.Strikes.LockUntil}
	}
	return view
}
