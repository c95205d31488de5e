package users

import (
	"cmp"
	"errors"
	"maps"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/claims"
	"github.com/keyturn/keyturn/internal/directory/roles"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/linkdb"
	"github.com/keyturn/keyturn/internal/store/roledb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Arrival is a user from NewUser who is about to be stored.
type Arrival struct {
	User *userdb.User
	// Firm is nil for the default firm. A super admin has none.
	Firm *firmdb.Firm
	// Details is added to the audit entry.
	Details audit.Details
}

// Add is the one way in which users come to exist, up to a few hundred at once. The caller has
// decided that by may, and has found their names free.
func (s *Service) Add(tx *store.Tx, by access.Actor, auditAs string, arrivals ...Arrival) (err error) {
	var defaultFirm *firmdb.Firm
	described := map[userdb.HeldRole]roledb.Definition{}
	added := make([]*userdb.User, len(arrivals))
	for i, arrival := range arrivals {
		switch {
		case s.level(arrival.User) == role.SuperAdmin:
			arrival.Firm = nil
		case arrival.Firm == nil:
			if defaultFirm == nil {
				if defaultFirm, err = s.firms.Default(tx, by); err != nil {
					return err
				}
			}
			arrival.Firm = defaultFirm
		}
		added[i] = arrival.User
		added[i].SetFirm(arrival.Firm)
		added[i].CreatedBy = cmp.Or(by.ID(), added[i].CreatedBy)
		if err := s.describeNew(tx, added[i], described); err != nil {
			return err
		}
	}
	if err := userdb.Create(tx, added...); err != nil {
		return err
	}
	for i, user := range added {
		details := audit.Details{"username": user.Username, "role": s.RoleName(user), "status": user.Status}
		maps.Copy(details, arrivals[i].Details)
		if err := s.audit.Record(tx, audit.Event{Action: auditAs, By: by, User: user, Details: details}); err != nil {
			return err
		}
	}
	return linkdb.DeleteForFirstUser(tx)
}

// describeNew fills in a new user's role, reading each role once, and checks that their token will fit.
func (s *Service) describeNew(tx *store.Tx, user *userdb.User, described map[userdb.HeldRole]roledb.Definition) error {
	held := userdb.HeldRole{FirmID: user.FirmID, Role: user.Role, FirmRole: user.FirmRole}
	definition, known := described[held]
	if user.StoredRole = definition; !known {
		if err := roles.Describe(tx.Reader, &user.Membership); err != nil {
			return err
		}
		described[held] = user.StoredRole
	}
	return claims.Of(s.cfg, user).CheckFits(s.cfg)
}

// Create is Add for one user whose names are still to be checked. Firm zero is the default one.
func (s *Service) Create(tx *store.Tx, by access.Actor, user *userdb.User, firmID store.ID, auditAs string) error {
	if err := CheckUnique(tx.Reader, &userdb.User{}, user); err != nil {
		return err
	}
	firm, err := s.firmFor(tx, by, user, firmID)
	if err != nil {
		return err
	}
	return s.Add(tx, by, auditAs, Arrival{User: user, Firm: firm, Details: audit.Details{"email": user.Email}})
}

// firmFor returns the firm with this id, zero being the default one, and nil for a super admin.
func (s *Service) firmFor(tx *store.Tx, by access.Actor, user *userdb.User, firmID store.ID) (*firmdb.Firm, error) {
	switch {
	case s.level(user) == role.SuperAdmin:
		return nil, nil
	case firmID == 0:
		return s.firms.Default(tx, by)
	}
	firm, err := firmdb.ByID(tx.Reader, store.Everything, firmID)
	if errors.Is(err, store.ErrNotFound) {
		return nil, fault.Input("firm_id names no firm")
	}
	return firm, err
}

// assignFirm moves a membership. A firm's own role stays behind, and leaves the built-in one of its level.
func (s *Service) assignFirm(tx *store.Tx, by access.Actor, user *userdb.User, firmID store.ID) error {
	firm, err := s.firmFor(tx, by, user, firmID)
	if err != nil {
		return err
	}
	former := user.FirmID
	if user.SetFirm(firm); user.FirmID == former {
		return nil
	}
	if _, err := userdb.ByID(tx.Reader, store.Scope{FirmID: user.FirmID}, user.ID); !errors.Is(err, store.ErrNotFound) {
		return cmp.Or[error](err, ErrAlreadyMember)
	}
	user.FirmRole = ""
	return roles.Describe(tx.Reader, &user.Membership)
}
