package importer

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/directory/roles"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/invitationdb"
	"github.com/keyturn/keyturn/internal/store/roledb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// roleFor finds a seat's role. If the row says what that meant at the source, it is held to that, or made.
func (r *run) roleFor(db store.Reader, c *candidate, s *seat) (*definedRole, error) {
	name := cmp.Or(s.row.FirmRole, s.row.Role, role.User.String())
	key, defined := normalize.Key(name), s.row.RoleLevel != ""
	if s.row.FirmRole != "" && s.firm == nil {
		return nil, fault.Input("firm_role needs a firm_code")
	}
	var choice []*definedRole
	var err error
	if s.row.FirmRole == "" {
		choice, err = r.commonRoles(db, c)
	}
	// A bare name means the firm's own role before a stored common one, as in the API.
	if err == nil && (s.row.FirmRole != "" || !defined && !r.cfg.Roles.Lists(key)) {
		var own []*definedRole
		own, err = r.ownRoles(db, s)
		choice = slices.Concat(choice, own)
	}
	found := withKey(choice, key)
	switch {
	case err != nil:
		return nil, err
	case found == nil && (!defined || r.isUpload()):
		return nil, unknownRole(s, choice)
	case !defined:
		return found, nil
	}
	wanted, err := roleAtSource(s, name)
	switch {
	case err != nil:
		return nil, err
	case found == nil:
		return wanted, r.planRole(db, c, s, wanted, choice)
	}
	return r.reconcile(db, c, found, wanted)
}

func unknownRole(s *seat, choice []*definedRole) error {
	if s.row.FirmRole != "" && s.row.RoleLevel != "" {
		return fault.Input("firm_role names no role of the firm's own; make that role first")
	}
	if s.row.FirmRole != "" {
		return fault.Input("firm_role names no role of the firm's own; give role_level to have it made")
	}
	var names []string
	for _, known := range choice {
		if !slices.Contains(names, known.name) {
			names = append(names, known.name)
		}
	}
	if _, err := strconv.ParseUint(s.row.Role, 10, 16); err == nil {
		return fault.Input("role must be one of %s, not the number %s; put the roles' names in the file, or give everybody the role user with --ignore role",
			strings.Join(names, ", "), s.row.Role)
	}
	given := "the row's"
	// What is long or odd may be a hash in the wrong column.
	if len(s.row.Role) < 32 && !strings.Contains(s.row.Role, "$") {
		given = strconv.Quote(s.row.Role)
	}
	return fault.Input("role must be one of %s, not %s; make that role first, or correct the file", strings.Join(names, ", "), given)
}

func roleAtSource(s *seat, name string) (*definedRole, error) {
	level, known := role.ParseLevel(s.row.RoleLevel)
	if !known {
		return nil, fault.Input("role_level must be user, manager, admin or super_admin")
	}
	name, err := normalize.Required("role", name)
	if err != nil {
		return nil, err
	}
	wanted := &definedRole{name: name, key: normalize.Key(name), level: level, custom: true}
	if s.row.FirmRole != "" {
		wanted.firm = s.firm
	}
	if wanted.permissions, err = roles.CheckPermissions(s.row.RolePermissions); err != nil {
		return nil, fault.Input("role_%v", err)
	}
	return wanted, nil
}

// reconcile accepts a role that is here only if it gives no more than it did at the source.
func (r *run) reconcile(db store.Reader, c *candidate, here, wanted *definedRole) (*definedRole, error) {
	const advice = "change it here, or clear the row's role_level to take it as it is"
	if here.level != wanted.level {
		return nil, fault.Input("the role %s has the level %s here, and %s in the file; %s", here.name, here.level, wanted.level, advice)
	}
	if more := without(here.permissions, wanted.permissions); len(more) > 0 {
		return nil, fault.Input("the role %s has permissions here that it lacks in the file (%s); %s", here.name, strings.Join(more, ", "), advice)
	}
	fewer := without(wanted.permissions, here.permissions)
	if len(fewer) == 0 {
		return here, nil
	}
	// The settings give a role no permissions, so every database starts with theirs bare.
	if !here.custom && len(here.permissions) == 0 && r.Firm == "" {
		if used, err := r.isInUse(db, c, here); err != nil || !used {
			filled := *here
			filled.permissions = wanted.permissions
			c.roles = append(c.roles, &filled)
			return &filled, err
		}
	}
	c.warn("the role %s lacks permissions here that it has in the file (%s); PATCH roles/:name adds them for all who hold it", here.name, strings.Join(fewer, ", "))
	return here, nil
}

// isInUse reports whether defining a common role would change what anybody may do.
func (r *run) isInUse(db store.Reader, c *candidate, common *definedRole) (bool, error) {
	givenInRow := slices.ContainsFunc(c.seats, func(s *seat) bool { return s.given != nil && s.given.firm == nil && s.given.key == common.key })
	if givenInRow || r.roles.inUse[common.key] {
		return true, nil
	}
	held := userdb.HeldRole{Role: common.key}
	holders, err := held.Holders().Count(db)
	if err != nil {
		return false, err
	}
	offers, err := invitationdb.CountOffering(db, held, r.db.Now())
	r.roles.inUse[common.key] = holders+offers > 0
	return holders+offers > 0, err
}

// planRole has a missing role made with the row, beside its peers: the common ones, or its firm's.
func (r *run) planRole(db store.Reader, c *candidate, s *seat, wanted *definedRole, peers []*definedRole) (err error) {
	stored := slices.DeleteFunc(slices.Clone(peers), func(peer *definedRole) bool { return !peer.custom })
	_, badName := roles.CheckName(wanted.name)
	switch {
	case wanted.level == role.SuperAdmin && wanted.firm != nil:
		return fault.Input("a firm's own role cannot have the level super_admin")
	case wanted.level == role.SuperAdmin:
		return fault.Input("the role %s is a super admin's, which only the settings define; add %s:super_admin to ROLES", wanted.name, wanted.name)
	case badName != nil:
		return fault.Input("the role %s cannot be made, since its %v; rename it, or add it to ROLES", wanted.name, badName)
	case len(stored) >= roles.MaxRoles:
		return fault.Input("the role %s cannot be made, since there can be at most %d; delete one first", wanted.name, roles.MaxRoles)
	case wanted.firm == nil:
		err = r.checkNewCommonRole(db, c, wanted)
	default:
		err = r.checkNewOwnRole(db, c, wanted)
	}
	c.roles = append(c.roles, wanted)
	return err
}

func (r *run) checkNewCommonRole(db store.Reader, c *candidate, wanted *definedRole) error {
	if r.Firm != "" {
		return fault.Input("the role %s would be every firm's, so --firm does not make it; make it with POST roles, or import the row without --firm", wanted.name)
	}
	used, err := r.isInUse(db, c, wanted)
	if used {
		return fault.Input("users here still hold a role %s that ROLES no longer lists; if they are to have the file's too, make it with POST roles", wanted.name)
	}
	return err
}

func (r *run) checkNewOwnRole(db store.Reader, c *candidate, wanted *definedRole) error {
	common, err := r.commonRoles(db, c)
	if err != nil {
		return err
	}
	// A trusted file may have both: at the source, the common role came later.
	if namesake := withKey(common, wanted.key); namesake != nil && (!namesake.custom || r.Firm != "") {
		return fault.Input("the firm's own role %s has the name of a role of every firm here; rename it in the file", wanted.name)
	}
	open, err := roledb.OpenPermissions(db)
	if closed := without(wanted.permissions, open); err == nil && len(closed) > 0 && !r.roles.mayOpen {
		return fault.Input("the firm's own role %s has permissions that are not open to firms here (%s); a super admin lists those with PUT open-permissions",
			wanted.name, strings.Join(closed, ", "))
	}
	return err
}
