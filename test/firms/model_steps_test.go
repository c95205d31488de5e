package firms

import (
	"slices"

	"github.com/keyturn/keyturn/test/harness"
)

var modelRoles = []string{"user", "manager", "admin", "admin", "clerk", "clerk"}

// keep stores the tokens of an answer.
func (w *world) keep(g *grant, answer *harness.Response) *harness.Client {
	g.secret = answer.Want(200).Str("refreshToken")
	w.tokens = append(w.tokens, &accessToken{of: g, firm: g.firm, claims: claimsOf(w.t, answer.Str("token")), accepted: true})
	return w.Bearer(answer.Str("token"))
}

// use refreshes a session, and returns a client that acts in it.
func (w *world) use(g *grant) *harness.Client {
	return w.keep(g, w.Client().Post("refresh", JSON{"refreshToken": g.secret}))
}

// anyMember picks a membership that meets the condition.
func (w *world) anyMember(holds func(*membership) bool) (*person, *firm) {
	f := pick(w, w.firms)
	return pick(w, w.people, func(p *person) bool { return p.in[f] != nil && holds(p.in[f]) }), f
}

func always(*membership) bool     { return true }
func isActive(m *membership) bool { return !m.suspended }

func (w *world) invite() bool {
	g := grant{kind: invitation, firm: pick(w, w.firms), role: pick(w, modelRoles)}
	by := pick(w, w.grants, live(session), ofAnAdmin, func(s *grant) bool { return s.firm == g.firm })
	if g.holder = pick(w, w.people, func(p *person) bool { return p.in[g.firm] == nil }); g.holder == nil {
		return false
	}
	c := g.firm.keeper.Client
	if by != nil {
		c, g.issuer = w.use(by), by.holder
	}
	w.note("make %v as %s", &g, g.role)
	g.secret = c.Invite(g.holder.email, g.role)
	w.end(func(old *grant) bool { return old.kind == invitation && old.holder == g.holder && old.firm == g.firm })
	w.add(g)
	return true
}

func (w *world) join() bool {
	link := pick(w, w.grants, live(invitation))
	if link == nil {
		return false
	}
	p := link.holder
	from := pick(w, w.grants, live(session), func(s *grant) bool { return s.holder == p })
	w.note("spend %v, from %v", link, from)
	if from != nil {
		w.use(from).Post("join", JSON{"token": link.secret}).Want(200)
	} else {
		route := "login"
		if len(p.in) == 0 {
			route = "join"
		}
		answer := w.Client().Post(route, JSON{"email": p.email, "password": newPassword, "token": link.secret, "invitation": link.secret})
		p.id, from = answer.WantField("user.firm_id", link.firm.id).Int("user.id"), w.add(grant{kind: session, holder: p, firm: link.firm})
		w.keep(from, answer)
	}
	w.end(func(g *grant) bool {
		return g.holder == p && g != from && (g.kind == session || g.kind == impersonation)
	})
	link.dead, p.in[link.firm], w.touched[p] = true, &membership{role: link.role}, true
	return true
}

func (w *world) signIn() bool {
	p, f := w.anyMember(always)
	if p == nil {
		return false
	}
	w.note("%v signs in to %v", p, f)
	answer := w.Client().Post("login", JSON{"email": p.email, "password": newPassword, "firm_code": f.code})
	if p.activeIn(f) {
		w.keep(w.add(grant{kind: session, holder: p, firm: f}), answer)
	} else {
		answer.WantError(403, "account_suspended")
	}
	return true
}

func (w *world) switchFirm() bool {
	g := pick(w, w.grants, func(g *grant) bool { return live(impersonation)(g) || live(session)(g) && len(g.holder.in) > 1 })
	if g == nil {
		return false
	}
	to := pick(w, w.firms, func(f *firm) bool { return f != g.firm })
	w.note("switch %v to %v", g, to)
	switch answer := w.Client().Post("switch-firm", JSON{"firm_id": to.id, "refreshToken": g.secret}); {
	case g.kind == impersonation:
		answer.WantError(403, "session_confined")
	case g.holder.in[to] == nil:
		answer.WantError(404, "not_found")
	case g.holder.in[to].suspended:
		answer.WantError(403, "account_suspended")
	default:
		g.firm, w.touched[g.holder] = to, true
		w.keep(g, answer)
	}
	return true
}

func (w *world) makeKey() bool {
	by := pick(w, w.grants, live(session))
	if by == nil {
		return false
	}
	g := w.add(grant{kind: apiKey, holder: by.holder, firm: by.firm})
	w.note("make %v", g)
	g.secret = makeKey(&harness.User{Client: w.use(by)}, "users:read")
	return true
}

// anyAdminAndColleague picks an admin's session and another active member of its firm.
func (w *world) anyAdminAndColleague() (*grant, *person) {
	by := pick(w, w.grants, live(session), ofAnAdmin)
	return by, pick(w, w.people, func(p *person) bool { return by != nil && p != by.holder && p.activeIn(by.firm) })
}

func (w *world) issueResetLink() bool {
	by, p := w.anyAdminAndColleague()
	if p == nil {
		return false
	}
	g := grant{kind: passwordLink, holder: p, firm: by.firm, issuer: by.holder}
	w.note("ask for %v", &g)
	if !g.grounded() {
		w.use(by).Post(at("users/%d/reset-link", p.id), nil).WantError(403, "account_shared")
		return true
	}
	g.secret = resetLink(w.use(by), p.id)["token"].(string)
	w.endResetLinks(p)
	w.add(g)
	return true
}

func (w *world) impersonate() bool {
	by, p := w.anyAdminAndColleague()
	if p == nil {
		return false
	}
	g := grant{kind: impersonation, holder: p, firm: by.firm, issuer: by.holder, openedFrom: by}
	w.note("ask for %v", &g)
	if answer := w.use(by).Post(at("users/%d/impersonate", p.id), ticket); g.grounded() {
		w.keep(w.add(g), answer)
	} else {
		answer.WantError(403, "forbidden")
	}
	return true
}

// edit has the firm's keeper, or else the super admin, change a membership.
func (w *world) edit(p *person, f *firm, method, route string, body any) {
	w.note("%s users/:id%s %v for %v in %v", method, route, body, p, f)
	w.touched[p] = true
	pick(w, []*harness.User{f.keeper, w.root}).Do(method, at("users/%d%s?firm_id=%d", p.id, route, f.id), body).Want(200)
}

func (w *world) setRole() bool {
	p, f := w.anyMember(always)
	if p == nil {
		return false
	}
	p.in[f].role = pick(w, modelRoles, func(role string) bool { return role != p.in[f].role })
	w.edit(p, f, "PUT", "/role", JSON{"role": p.in[f].role})
	w.roleChanged(p, f)
	return true
}

func (w *world) editRole() bool {
	f := pick(w, w.firms)
	level := pick(w, []string{f.clerkLevel, "user", "admin"})
	permissions := pick(w, [][]string{{}, {"books:read"}, {"books:read", "books:write"}})
	if level == f.clerkLevel && slices.Equal(permissions, f.clerkPermissions) {
		return false
	}
	w.note("the clerks of %v become %s with %v", f, level, permissions)
	f.keeper.Patch("roles/clerk", JSON{"level": level, "permissions": permissions}).Want(200)
	for _, p := range w.people {
		if w.touched[p] = p.in[f] != nil && p.in[f].role == "clerk"; w.touched[p] && level != f.clerkLevel {
			w.roleChanged(p, f)
		}
	}
	f.clerkLevel, f.clerkPermissions = level, permissions
	return true
}

func (w *world) suspend() bool   { return w.setSuspended(true, "suspended") }
func (w *world) reinstate() bool { return w.setSuspended(false, "active") }

func (w *world) setSuspended(suspended bool, status string) bool {
	p, f := w.anyMember(func(m *membership) bool { return m.suspended != suspended })
	if p == nil {
		return false
	}
	w.edit(p, f, "PUT", "/status", JSON{"status": status})
	p.in[f].suspended = suspended
	return true
}

func (w *world) remove() bool {
	p, f := w.anyMember(always)
	if p == nil {
		return false
	}
	w.edit(p, f, "DELETE", "", nil)
	delete(p.in, f)
	return true
}

func (w *world) leave() bool {
	p, f := w.anyMember(isActive)
	by := pick(w, w.grants, live(session), func(s *grant) bool { return s.holder == p })
	if by == nil {
		return false
	}
	w.note("leave %v from %v", f, by)
	w.use(by).Delete(at("memberships/%d", f.id)).Want(200).WantField("accountDeleted", len(p.in) == 1)
	delete(p.in, f)
	w.touched[p] = true
	return true
}
