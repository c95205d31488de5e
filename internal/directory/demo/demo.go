// Package demo fills an empty database with firms and users to try Keyturn on. It never touches one that has users.
package demo

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Service holds the rules of demo data.
type Service struct {
	cfg      *config.Config
	db       *store.DB
	hasher   *password.Hasher
	accounts *users.Service
	firms    *firms.Service
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, hasher *password.Hasher, accounts *users.Service, tenants *firms.Service) *Service {
	return &Service{cfg: cfg, db: db, hasher: hasher, accounts: accounts, firms: tenants}
}

// Seed fills an empty database with two firms and, in each, a user of every role. All get the typed password.
func (s *Service) Seed(ctx context.Context, typed string) (made []*userdb.User, err error) {
	if s.cfg.Production {
		return nil, errors.New("demo data is refused in production (APP_ENV)")
	}
	hash, err := s.hasher.Accept(ctx, "password", typed)
	if err != nil {
		return nil, err
	}
	err = access.Operator.Write(s.db, s.cfg.Roles, access.SeedDemoData, func(tx *store.Tx, by access.Actor) error {
		if someone, err := userdb.Any(tx.Reader); err != nil {
			return err
		} else if someone {
			return errors.New("this database already has users; demo data goes only into an empty one")
		}
		for i, name := range []string{"North", "South"} {
			firm := &firmdb.Firm{Name: name + " Demo", Code: normalize.Key(name), Status: firmdb.Approved}
			if err := s.firms.Add(tx, by, firm, nil); err != nil {
				return err
			}
			for _, given := range s.cfg.Roles {
				if given.Level == role.SuperAdmin && i > 0 {
					continue
				}
				user := demoUser(given, firm, hash)
				if err := s.accounts.Create(tx, by, user, firm.ID, audit.UserCreate); err != nil {
					return err
				}
				made = append(made, user)
			}
		}
		return nil
	})
	return made, err
}

func demoUser(given role.Role, firm *firmdb.Firm, hash string) *userdb.User {
	domain, department := firm.Code+".example", "Sales"
	if given.Level == role.SuperAdmin {
		domain, department = "demo.example", ""
	}
	email := fmt.Sprintf("%s@%s", strings.ReplaceAll(given.Key, " ", "."), domain)
	return &userdb.User{
		Username: email, Email: email, Fullname: "Demo " + given.Name, PasswordHash: hash,
		Membership: userdb.Membership{Role: given.Key, Status: userdb.Active, Department: department},
	}
}
