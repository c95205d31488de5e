package users

import (
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/store"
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
	*Lockout
}

// Lockout is the part of a user that only admins see.
type Lockout struct {
	FailedLoginAttempts int        `json:"failedLoginAttempts"`
	LockUntil           store.Time `json:"lockUntil"`
}

// ViewOf returns a user as they see themselves.
func ViewOf(roles role.Set, u *userdb.User) View {
	view := View{
		ID: u.ID, Username: u.Username, Fullname: u.Fullname, FirstName: u.FirstName, LastName: u.LastName,
		Role: roles.Of(u.Role).Name, Department: u.Department, EmployeeID: u.EmployeeID,
		FirmID: u.FirmID, FirmName: u.FirmName, FirmCode: u.FirmCode, Status: u.Status,
		MFAEnabled: u.HasSecondFactor(), EmailVerified: u.EmailVerified, LastLogin: u.LastLogin, CreatedAt: u.CreatedAt, CreatedBy: u.CreatedBy,
	}
	if u.Email != "" {
		view.Email = &u.Email
	}
	return view
}

// AdminView returns a user as an admin sees them. A lock that has run out does not show.
func (s *Service) AdminView(u *userdb.User) View {
	view := ViewOf(s.cfg.Roles, u)
	view.Lockout = &Lockout{}
	if u.Strikes.LockUntil == 0 || u.Strikes.Locked(s.db.Now()) {
		view.Lockout = &Lockout{FailedLoginAttempts: u.Strikes.Failures, LockUntil: u.Strikes.LockUntil}
	}
	return view
}
