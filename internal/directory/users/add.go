package users

import (
	"errors"
	"maps"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/linkdb"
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
		added[i].CreatedBy = by.ID()
	}
	if err := userdb.Create(tx, added...); err != nil {
		return err
	}
	for i, user := range added {
		details := audit.Details{"username": user.Username, "role": s.cfg.Roles.Of(user.Role).Name, "status": user.Status}
		maps.Copy(details, arrivals[i].Details)
		if err := s.audit.Record(tx, audit.Event{Action: auditAs, By: by, User: user, Details: details}); err != nil {
			return err
		}
	}
	return linkdb.DeleteForFirstUser(tx)
}

// Create is Add for one user whose names are still to be checked. Firm zero is the default one.
func (s *Service) Create(tx *store.Tx, by access.Actor, user *userdb.User, firmID store.ID, auditAs string) error {
	if err := checkUnique(tx.Reader, &userdb.User{}, user); err != nil {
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

func (s *Service) assignFirm(tx *store.Tx, by access.Actor, user *userdb.User, firmID store.ID) error {
	firm, err := s.firmFor(tx, by, user, firmID)
	user.SetFirm(firm)
	return err
}
