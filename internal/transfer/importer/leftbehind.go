package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/roledb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// LeftBehind names what an export lacks because no user's row carries it.
type LeftBehind struct {
	// Firms holds codes, and Roles has a firm's own as CODE/NAME.
	Firms, Roles, OpenPermissions []string
}

// cargo remembers the firms and roles that an export's rows have carried.
type cargo struct {
	firms firmPlan
	roles map[carriedRole]bool
}

type carriedRole struct {
	firm store.ID
	key  string
}

func newCargo() *cargo { return &cargo{newFirmPlan(), map[carriedRole]bool{}} }

func (c *cargo) take(db store.Reader, member *userdb.User) (exportedMember, error) {
	if member.FirmRole == "" {
		c.roles[carriedRole{0, member.Role}] = true
	} else {
		c.roles[carriedRole{member.FirmID, member.FirmRole}] = true
	}
	if member.FirmID == 0 {
		return exportedMember{member, &firmdb.Firm{}}, nil
	}
	firm, err := c.firms.withID(db, member.FirmID)
	if err == nil && firm == nil {
		err = fmt.Errorf("the firm %q was deleted during the export; run it again", member.FirmCode)
	}
	return exportedMember{member, firm}, err
}

func (c *cargo) leftBehind(db store.Reader) (left LeftBehind, err error) {
	if left.OpenPermissions, err = roledb.OpenPermissions(db); err != nil {
		return left, err
	}
	if err := c.noteRoles(db, &firmdb.Firm{}, &left); err != nil {
		return left, err
	}
	for window := (store.Window{Limit: batchSize}); ; {
		page, err := firmdb.List(db, store.Everything, firmdb.Filter{}, window)
		for i := 0; err == nil && i < len(page.Items); i++ {
			if firm := &page.Items[i]; c.firms.byID[firm.ID] == nil {
				left.Firms = append(left.Firms, firm.Code)
			} else {
				err = c.noteRoles(db, firm, &left)
			}
		}
		if window.Cursor = page.NextCursor; err != nil || window.Cursor == "" {
			return left, err
		}
	}
}

// noteRoles goes through a firm's own roles or, for the zero firm, the common ones.
func (c *cargo) noteRoles(db store.Reader, firm *firmdb.Firm, left *LeftBehind) error {
	stored, err := roledb.Of(db, firm.ID)
	for _, row := range stored {
		switch carried := c.roles[carriedRole{firm.ID, row.NameKey}]; {
		case !carried && cmp.Or(row.Level, row.Permissions) != "":
			left.Roles = append(left.Roles, roleLabel(firm, row.Name))
		case carried && firm.ID != 0:
			used := strings.Fields(row.Permissions)
			left.OpenPermissions = slices.DeleteFunc(left.OpenPermissions, func(open string) bool { return slices.Contains(used, open) })
		}
	}
	return err
}

func roleLabel(firm *firmdb.Firm, name string) string {
	if firm == nil || firm.Code == "" {
		return name
	}
	return firm.Code + "/" + name
}
