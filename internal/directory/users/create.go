package users

import (
	"cmp"
	"context"
	"errors"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/directory/roles"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// ErrSuperAdminExists is CreateSuperAdmin's refusal to make a second one unasked.
var ErrSuperAdminExists = fault.New(fault.Conflict, "super_admin_exists", "A super admin already exists")

// Draft describes a new user. Role defaults to user, Status to active, and FirmID to the creator's firm.
type Draft struct {
	Profile
	Role   string
	Status string
	FirmID store.ID
	// FirmCode is another way to name the firm.
	FirmCode string
}

func (d Draft) firm(r store.Reader, by access.Actor) (store.ID, error) {
	if code, err := normalize.Visible("firm_code", d.FirmCode); err != nil || code == "" {
		return d.FirmID, err
	}
	firm, err := firmdb.ByCode(r, d.FirmCode)
	missing := errors.Is(err, store.ErrNotFound)
	if missing {
		firm = &firmdb.Firm{}
	} else if err != nil {
		return 0, err
	}
	// Asked of a missing firm too, so that an admin is not told which other codes exist.
	if err := access.Can(by, access.PutInFirm, access.OnFirm(firm.ID)); err != nil {
		return 0, err
	}
	switch {
	case missing && d.FirmID == 0 && normalize.Key(d.FirmCode) == firms.DefaultCode:
		return 0, nil
	case missing:
		return 0, fault.Input("firm_code names no firm")
	case d.FirmID != 0 && d.FirmID != firm.ID:
		return 0, fault.Input("firm_id and firm_code disagree")
	}
	return firm.ID, nil
}

// NewUser checks a draft and returns the user that it describes, not yet stored or in a firm.
// It knows only the roles of the settings.
func (s *Service) NewUser(draft Draft) (*userdb.User, error) {
	user := &userdb.User{}
	if _, err := draft.Apply(user); err != nil {
		return nil, err
	}
	given, err := s.cfg.Roles.Find(cmp.Or(draft.Role, role.User.String()))
	if err != nil {
		return nil, err
	}
	user.Role = given.Key
	user.Status, err = parseStatus(cmp.Or(draft.Status, userdb.Active))
	return user, err
}

// Register is an admin's creation of a user with a password.
func (s *Service) Register(ctx context.Context, by access.Actor, draft Draft, password string) (*userdb.User, error) {
	return s.register(ctx, by, draft, password, func(*store.Tx) error { return nil })
}

// CreateSuperAdmin makes a super admin from the command line; beside an active one, only with force.
func (s *Service) CreateSuperAdmin(ctx context.Context, profile Profile, password string, force bool) (*userdb.User, error) {
	draft := Draft{Profile: profile, Role: role.SuperAdmin.String()}
	return s.register(ctx, access.Operator, draft, password, func(tx *store.Tx) error {
		existing, err := userdb.ActiveIn(tx.Reader, s.cfg.Roles.KeysAt(role.SuperAdmin))
		if len(existing) > 0 && !force {
			return ErrSuperAdminExists
		}
		return err
	})
}

func (s *Service) register(ctx context.Context, by access.Actor, draft Draft, password string, precondition func(*store.Tx) error) (*userdb.User, error) {
	user, err := s.CheckDraft(by, access.CreateUser, draft)
	if err != nil {
		return nil, err
	}
	if user.PasswordHash, err = s.hasher.Accept(ctx, "password", password); err != nil {
		return nil, err
	}
	user.PasswordAssigned = true
	return user, by.Write(s.db, s.cfg.Roles, access.CreateUser, func(tx *store.Tx, by access.Actor) error {
		if err := precondition(tx); err != nil {
			return err
		}
		return s.CreateFromDraft(tx, by, access.CreateUser, audit.UserCreate, user, draft)
	})
}

// CheckDraft is NewUser after the checks that spare an unauthorised caller's password being hashed.
func (s *Service) CheckDraft(by access.Actor, action access.Action, draft Draft) (*userdb.User, error) {
	if err := access.Can(by, action, access.Anything); err != nil {
		return nil, err
	}
	// A stored role can be looked up only once the firm is known.
	if !s.cfg.Roles.Lists(normalize.Key(draft.Role)) {
		draft.Role = ""
	}
	user, err := s.NewUser(draft)
	if err != nil {
		return nil, err
	}
	return user, access.Can(by, action, access.OnLevel(s.level(user)))
}

// CreateFromDraft stores a user from CheckDraft in the firm that the draft names, if by can do this.
func (s *Service) CreateFromDraft(tx *store.Tx, by access.Actor, action access.Action, auditAs string, user *userdb.User, draft Draft) error {
	firmID, err := draft.firm(tx.Reader, by)
	if err != nil {
		return err
	}
	firmID = cmp.Or(firmID, by.Reach().FirmID)
	if err := access.Can(by, access.PutInFirm, access.OnFirm(firmID)); err != nil {
		return err
	}
	given, err := s.findRole(tx.Reader, firmID, cmp.Or(draft.Role, role.User.String()))
	if err != nil {
		return err
	}
	if err := cmp.Or(access.Can(by, action, access.OnLevel(given.Level)), given.Give(s.cfg.Roles, &user.Membership)); err != nil {
		return err
	}
	return s.Create(tx, by, user, firmID, auditAs)
}

// findRole returns a role that can be given in a firm, zero being the default one.
func (s *Service) findRole(r store.Reader, firmID store.ID, name string) (roles.Role, error) {
	if firmID == 0 {
		if firm, err := firmdb.ByCode(r, firms.DefaultCode); err == nil {
			firmID = firm.ID
		} else if !errors.Is(err, store.ErrNotFound) {
			return roles.Role{}, err
		}
	}
	return roles.Find(r, s.cfg.Roles, firmID, "role", name)
}
