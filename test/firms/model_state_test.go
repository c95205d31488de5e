package firms

import (
	"fmt"

	"github.com/keyturn/keyturn/test/harness"
)

// model is what the server should believe. It knows nothing of how the server keeps it.
type model struct {
	firms  []*firm
	people []*person
	grants []*grant
	tokens []*accessToken
	// touched is the people whose memberships or claims the present step has changed.
	touched map[*person]bool
}

// firm has a role of its own, "clerk". Its keeper is an admin outside the model, so that nobody in it is the last.
type firm struct {
	id               int64
	code             string
	keeper           *harness.User
	clerkLevel       string
	clerkPermissions []string
}

// person has an account while they have a membership.
type person struct {
	id    int64
	email string
	in    map[*firm]*membership
}

type membership struct {
	role      string
	suspended bool
}

type kind string

const (
	session       kind = "session"
	impersonation kind = "impersonation"
	apiKey        kind = "API key"
	passwordLink  kind = "reset link"
	invitation    kind = "invitation"
)

// grant is something that lets its holder into a firm. Once dead, it stays so.
type grant struct {
	kind   kind
	holder *person
	firm   *firm
	// issuer is nil for what people make themselves, and for a keeper's invitation.
	issuer *person
	// openedFrom is the admin's session behind an impersonation.
	openedFrom *grant
	// secret is the refresh token, the key or the link's token.
	secret string
	role   string // of an invitation
	dead   bool
	// checkedDead spares a dead grant the checks until its people change again.
	checkedDead bool
}

// accessToken is a token that a service may be shown, and whether the feed last let it pass.
type accessToken struct {
	of       *grant
	firm     *firm
	claims   harness.Value
	accepted bool
}

func (f *firm) String() string   { return f.code }
func (p *person) String() string { return p.email }
func (g *grant) String() string {
	return fmt.Sprintf("the %s of %v in %v (issuer: %v)", g.kind, g.holder, g.firm, g.issuer)
}

func (p *person) activeIn(f *firm) bool { return p.in[f] != nil && !p.in[f].suspended }
func (p *person) adminOf(f *firm) bool  { return p.activeIn(f) && p.levelIn(f) == "admin" }

func (p *person) levelIn(f *firm) string {
	if p.in[f].role == "clerk" {
		return f.clerkLevel
	}
	return p.in[f].role
}

// standingIn is what a token, key or session must say of the person in a firm.
func (p *person) standingIn(f *firm) string {
	switch {
	case !p.activeIn(f):
		return "none"
	case p.in[f].role == "clerk":
		return fmt.Sprintln(p.id, f.id, f.clerkLevel, "clerk", f.clerkPermissions)
	}
	return fmt.Sprintln(p.id, f.id, p.in[f].role, "", []string{})
}

// standingOf reads the same from claims, or from the fields under a prefix.
func standingOf(v harness.Value, prefix string) string {
	return fmt.Sprintln(v.Int(prefix+"id"), v.Int(prefix+"firm_id"), v.Str(prefix+"role"), v.Str(prefix+"firm_role"), v.Strings(prefix+"permissions"))
}

// grounded is the whole rule of what a grant rests on.
func (g *grant) grounded() bool {
	if g.issuer != nil && !g.issuer.adminOf(g.firm) {
		return false
	}
	switch g.kind {
	case invitation:
		return true
	case passwordLink:
		return g.holder.activeIn(g.firm) && len(g.holder.in) == 1
	case impersonation:
		return g.holder.activeIn(g.firm) && !g.holder.adminOf(g.firm) && !g.openedFrom.dead && g.openedFrom.firm == g.firm
	}
	return g.holder.activeIn(g.firm)
}

func (m *model) settle() {
	m.end(func(g *grant) bool { return !g.grounded() })
}

func (m *model) end(which func(*grant) bool) {
	for _, g := range m.grants {
		g.dead = g.dead || which(g)
	}
}

func (m *model) endResetLinks(p *person) {
	m.end(func(g *grant) bool { return g.kind == passwordLink && g.holder == p })
}

// roleChanged ends what was granted with the old role in mind, whether the new one is higher or lower.
func (m *model) roleChanged(p *person, f *firm) {
	m.endResetLinks(p)
	m.end(func(g *grant) bool { return g.kind == impersonation && g.firm == f && (g.holder == p || g.issuer == p) })
}

func (m *model) add(g grant) *grant {
	m.grants = append(m.grants, &g)
	return &g
}

func live(k kind) func(*grant) bool {
	return func(g *grant) bool { return g.kind == k && !g.dead }
}

func ofAnAdmin(g *grant) bool { return g.holder.adminOf(g.firm) }
