package importer

import (
	"cmp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/roles"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/roledb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// A definedRole is a role that is here, or that will be.
type definedRole struct {
	name, key   string
	level       role.Level
	permissions []string
	// custom is false for a role of the settings.
	custom bool
	// firm is nil for a role of every firm.
	firm *firmdb.Firm
}

func (d *definedRole) definition() roledb.Definition {
	stored := roledb.Definition{Name: d.name, Permissions: strings.Join(d.permissions, " ")}
	if d.custom {
		stored.Level = d.level.String()
	}
	return stored
}

func (d *definedRole) give(set role.Set, member *userdb.User) error {
	if member.Role, member.StoredRole = d.key, d.definition(); d.firm == nil {
		return nil
	}
	builtIn, err := set.At(d.level)
	if err != nil {
		return fault.Input("the firm's own role %s needs a role of the level %s in ROLES", d.name, d.level)
	}
	member.Role, member.FirmRole = builtIn.Key, d.key
	return nil
}

// withKey takes the last of a name, since a plan follows what it replaces.
func withKey(choice []*definedRole, key string) *definedRole {
	for _, candidate := range slices.Backward(choice) {
		if candidate.key == key {
			return candidate
		}
	}
	return nil
}

// rolePlan holds the roles that an import has met, by firm; nil stands for every firm.
type rolePlan struct {
	// read lasts for one write, since an admin may change a role between two.
	read, planned map[*firmdb.Firm][]*definedRole
	unstored      []*definedRole
	// inUse has the keys of common roles that somebody is known to hold.
	inUse map[string]bool
	// mayOpen is set for a trusted file where nobody has made a firm, or chosen what firms may use.
	mayOpen bool
}

func (r *run) learnRoles(db store.Reader) error {
	open, err := roledb.OpenPermissions(db)
	r.roles = rolePlan{
		read: map[*firmdb.Firm][]*definedRole{}, planned: map[*firmdb.Firm][]*definedRole{}, inUse: map[string]bool{},
		mayOpen: r.Firm == "" && r.lastFirmBefore == 0 && len(open) == 0,
	}
	return err
}

func (r *run) storedRoles(db store.Reader, firm *firmdb.Firm) ([]*definedRole, error) {
	if known, ok := r.roles.read[firm]; ok {
		return known, nil
	}
	id := cmp.Or(firm, &firmdb.Firm{}).ID
	all, err := roles.In(db, r.cfg.Roles, id)
	var found []*definedRole
	for _, one := range all {
		if one.FirmID == id {
			found = append(found, &definedRole{one.Name, normalize.Key(one.Name), one.Level, one.Permissions, one.Custom, firm})
		}
	}
	r.roles.read[firm] = found
	return found, err
}

// commonRoles includes those that this row has planned for an earlier seat.
func (r *run) commonRoles(db store.Reader, c *candidate) ([]*definedRole, error) {
	stored, err := r.storedRoles(db, nil)
	ofRow := slices.DeleteFunc(slices.Clone(c.roles), func(d *definedRole) bool { return d.firm != nil })
	return slices.Concat(stored, r.roles.planned[nil], ofRow), err
}

func (r *run) ownRoles(db store.Reader, s *seat) (stored []*definedRole, err error) {
	// A draft's id may yet turn out to be another firm's.
	if s.firm == nil || s.match.isMissing() {
		return nil, nil
	}
	if s.firm.ID != 0 {
		stored, err = r.storedRoles(db, s.firm)
	}
	return slices.Concat(stored, r.roles.planned[s.firm]), err
}

func (p *rolePlan) accept(c *candidate) {
	for _, made := range c.roles {
		p.planned[made.firm] = append(p.planned[made.firm], made)
	}
	p.unstored = append(p.unstored, c.roles...)
	for _, s := range c.seats {
		if s.given.firm == nil {
			p.inUse[s.given.key] = true
		}
	}
}

// toOpen returns the permissions of the unstored roles that this import has yet to open to firms.
func (r *run) toOpen() (closed []string) {
	for _, made := range r.roles.unstored {
		if made.firm != nil && r.roles.mayOpen {
			closed = append(closed, without(without(made.permissions, r.summary.PermissionsOpened), closed)...)
		}
	}
	return closed
}

// storeRoles follows storeFirms, which gives the firms their ids. Nobody holds these roles, so no token is outdated.
func (r *run) storeRoles(tx *store.Tx) error {
	if err := r.openToFirms(tx, r.toOpen()); err != nil {
		return err
	}
	for _, made := range r.roles.unstored {
		event := audit.Event{Action: audit.RoleCreate, By: access.Operator, FirmID: cmp.Or(made.firm, &firmdb.Firm{}).ID, Details: audit.Details{
			"name": made.name, "level": made.level, "permissions": append([]string{}, made.permissions...), "source": r.survey.Format,
		}}
		if !made.custom {
			event.Action = audit.RoleUpdate
		}
		if err := roledb.Put(tx, &roledb.Role{FirmID: int64(event.FirmID), NameKey: made.key, Definition: made.definition()}); err != nil {
			return err
		}
		if err := r.audit.Record(tx, event); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) openToFirms(tx *store.Tx, permissions []string) error {
	if len(permissions) == 0 {
		return nil
	}
	open, err := roledb.OpenPermissions(tx.Reader)
	if err != nil {
		return err
	}
	open = slices.Compact(slices.Sorted(slices.Values(append(open, permissions...))))
	if err := roledb.PutOpenPermissions(tx, open); err != nil {
		return err
	}
	details := audit.Details{"permissions": open, "source": r.survey.Format}
	return r.audit.Record(tx, audit.Event{Action: audit.OpenPermissionsChange, By: access.Operator, Details: details})
}

// settleRoles ends a step. Only a dry run must go on remembering its plans.
func (r *run) settleRoles() {
	r.summary.PermissionsOpened = append(r.summary.PermissionsOpened, r.toOpen()...)
	for _, made := range r.roles.unstored {
		if made.custom {
			r.summary.RolesAdded = append(r.summary.RolesAdded, roleLabel(made.firm, made.name))
		} else {
			r.summary.RolesGivenPermissions = append(r.summary.RolesGivenPermissions, made.name)
		}
	}
	r.roles.unstored = nil
	if clear(r.roles.read); !r.DryRun {
		clear(r.roles.planned)
	}
}
