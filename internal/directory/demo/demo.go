package users

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Seed fills an empty database with two firms and, in each, a user of every role. All get password.
func (s *Service) Seed(ctx context.Context, password string) (users []*userdb.User, err error) {
	if s.cfg.Production {
		return nil, errors.New("demo data is refused in production (APP_ENV)")
	}
	hash, err := s.hasher.Accept(ctx, "password", password)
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
			if err := s.createFirm(tx, by, firm); err != nil {
				return err
			}
			for _, given := range s.cfg.Roles {
				if given.Level == role.SuperAdmin && i > 0 {
					continue
				}
				user := demoUser(given, firm, hash)
				if err := s.Create(tx, by, user, firm.ID, audit.UserCreate); err != nil {
					return err
				}
				users = append(users, user)
			}
		}
		return nil
	})
	return users, err
}

func demoUser(given role.Role, firm *firmdb.Firm, hash string) *userdb.User {
	domain, department := firm.Code+".example", "Sales"
	if given.Level == role.SuperAdmin {
		domain, department = "demo.example", ""
	}
	email := fmt.Sprintf("%s@%s", strings.ReplaceAll(given.Key, " ", "."), domain)
	return &userdb.User{
		Username: email, Email: email, Fullname: "Demo " + given.Name, Department: department,
		Role: given.Key, Status: userdb.Active, PasswordHash: hash,
	}
}
