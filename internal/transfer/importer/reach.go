package importer

import (
	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
)

func (r *run) isHome(p firmMatch) bool {
	return p.firm == r.home && r.home != nil || r.home == nil && p.described.Code == r.Firm
}

// isStranger reports whether --firm is given, and this is another firm that was here before.
func (r *run) isStranger(p firmMatch) bool {
	return r.Firm != "" && !r.isHome(p) && p.firm != nil && !r.firms.isNew(p.firm)
}

// checkReach keeps a file that is imported into one firm out of the others, as far as the flags ask.
func (r *run) checkReach(c *candidate, s *seat) error {
	switch {
	case r.Firm == "":
	case r.isSuperAdmin(s.member) && r.isUpload():
		return fault.Input("the role %s reaches every firm, so a firm's file cannot give it", access.RoleOf(r.cfg.Roles, s.member).Name)
	case r.isSuperAdmin(s.member):
		return fault.Input("the role %s reaches every firm, so --firm does not import it", access.RoleOf(r.cfg.Roles, s.member).Name)
	case r.isHome(s.match):
	case r.OnlyFirm:
		return fault.Input("names a firm other than %q, which --only-firm forbids", r.Firm)
	default:
		c.warn("joins the firm that the row names, not --firm %q; --only-firm refuses such rows", r.Firm)
	}
	return nil
}

// checkAuthority lets such a file add no more than a plain user of that firm alone to another firm.
// Metadata counts as authority, since tokens can carry it.
func (r *run) checkAuthority(c *candidate, s *seat) error {
	given := s.given
	if err := access.Can(r.by, access.CreateUser, access.OnLevel(given.level)); err != nil {
		return fault.Input("%v", err)
	}
	plain := given.level == role.User && !given.custom && (len(given.permissions) == 0 || given.key == role.User.String())
	if !r.isStranger(s.match) || plain && s.member.Metadata == "" && len(c.seats) == 1 {
		return nil
	}
	return fault.Input("would have authority in the firm %q, outside --firm %q; if that is meant, import the row without --firm", s.firm.Code, r.Firm)
}
