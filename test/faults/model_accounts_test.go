package faults

import (
	"fmt"
	"net/http"

	"pgregory.net/rapid"
)

func (w *world) changePassword(t *rapid.T) {
	own, by := w.signedIn(t)
	p := own.owner
	current, next := p.password, fmt.Sprint("changed-", len(w.sessions), "-", w.audited["action=password_change&status=success"])
	if rapid.Bool().Draw(t, "mistyped") {
		current = "not the password"
	}
	switch got := w.call(by, http.MethodPost, "change-password", JSON{"current_password": current, "new_password": next}); {
	case p.locked(w.now()):
		got.want(t, 429, "rate_limited")
	case !p.tryPassword(w.now(), current):
		got.want(t, 400, "wrong_password")
	default:
		got.want(t, 200, "")
		p.password = next
		w.endSessions(func(s *session) bool { return s.owner == p && s != own })
		w.audited["action=password_change&status=success"]++
	}
}

// administer has the super admin, or anybody who is signed in, call an admin's route about somebody
// else. It returns that person if the call had to succeed.
func (w *world) administer(t *rapid.T, method, path string, body JSON) *person {
	target, by, status := recent(t, "target", w.people), w.root(t), 200
	if target.deleted {
		status = 404
	}
	if rapid.Bool().Draw(t, "by a firm's member") {
		var own *session
		if own, by = w.signedIn(t); own.owner == target {
			t.Skip()
		}
		status = own.owner.managing(target)
	}
	if w.call(by, method, fmt.Sprintf(path, target.id), body).want(t, status, ""); status != 200 {
		return nil
	}
	return target
}

func (w *world) setRole(t *rapid.T) {
	role := rapid.SampledFrom([]string{"admin", "manager", "user"}).Draw(t, "role")
	if p := w.administer(t, http.MethodPut, "users/%d/role", JSON{"role": role}); p != nil {
		p.role = role
		w.audited["action=role_change"]++
	}
}

// setStatus and setFirmStatus often undo a bar at once, which must bring no session back.
func (w *world) setStatus(t *rapid.T) {
	status := rapid.SampledFrom([]string{"active", "suspended", "inactive", "pending", "rejected"}).Draw(t, "status")
	p := w.administer(t, http.MethodPut, "users/%d/status", JSON{"status": status})
	if p == nil {
		return
	}
	p.status = status
	w.endSessionsOfTheBarred()
	if !rapid.Bool().Draw(t, "lasting") {
		w.call(w.root(t), http.MethodPut, fmt.Sprintf("users/%d/status", p.id), JSON{"status": "active"}).want(t, 200, "")
		p.status = "active"
	}
}

func (w *world) setFirmStatus(t *rapid.T) {
	f := recent(t, "firm", w.firms)
	set := func(status string) {
		w.call(w.root(t), http.MethodPut, fmt.Sprintf("firms/%d/status", f.id), JSON{"status": status}).want(t, 200, "")
		f.status = status
		w.endSessionsOfTheBarred()
	}
	set(rapid.SampledFrom([]string{"approved", "suspended", "pending", "rejected"}).Draw(t, "status"))
	if !rapid.Bool().Draw(t, "lasting") {
		set("approved")
	}
}

func (w *world) resetPassword(t *rapid.T) {
	next := fmt.Sprint("reset-after-", len(w.sessions))
	if p := w.administer(t, http.MethodPut, "reset-password/%d", JSON{"newPassword": next}); p != nil {
		p.password = next
		p.unlock()
		w.endSessions(func(s *session) bool { return s.owner == p })
	}
}

func (w *world) unlockOrDelete(t *rapid.T) {
	if rapid.IntRange(0, 3).Draw(t, "3 deletes") < 3 {
		if p := w.administer(t, http.MethodPost, "unlock/%d", nil); p != nil {
			p.unlock()
		}
	} else if p := w.administer(t, http.MethodDelete, "users/%d", nil); p != nil {
		p.deleted = true
		w.endSessionsOfTheBarred()
	}
}
