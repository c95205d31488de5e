package faults

import (
	"fmt"
	"net/http"
	"strconv"

	"github.com/keyturn/keyturn/test/harness"
)

// rotations refreshes one session.
type rotations struct {
	crashSite
	user   *harness.User
	tokens []string
	made   int64
	// replay has check present a token that the acknowledged rotations have retired.
	replay bool
}

func newRotations(s crashSite, replay bool) *rotations {
	user := s.User("user")
	return &rotations{crashSite: s, user: user, tokens: []string{user.RefreshToken}, replay: replay}
}

func (w *rotations) change() bool {
	answer := w.send(w.Client(), http.MethodPost, "refresh", JSON{"refreshToken": w.tokens[len(w.tokens)-1]})
	if answer != nil {
		w.tokens, w.made = append(w.tokens, answer.Str("refreshToken")), w.made+1
	}
	return answer != nil
}

func (w *rotations) check() {
	if w.replay && len(w.tokens) >= 3 {
		// Had the last rotation been lost, this token would be within its grace.
		w.Client().Post("refresh", JSON{"refreshToken": w.tokens[len(w.tokens)-3]}).WantError(401, "token_reused")
		w.user.SignIn()
		w.tokens, w.made = []string{w.user.RefreshToken}, w.entries(w.user, "token_refresh")
		return
	}
	// The retry either makes the rotation that was in flight or is told of it: one entry, either way.
	if !w.change() {
		w.t.Fatal("the last acknowledged refresh token does not work")
	}
	if entries := w.entries(w.user, "token_refresh"); entries != w.made {
		w.t.Errorf("%d rotations have %d audit entries", w.made, entries)
	}
}

// signIns opens sessions, and ends two of every three.
type signIns struct {
	crashSite
	user        *harness.User
	opened      int
	live, ended []*harness.Response
	checked     int
}

func (w *signIns) change() bool {
	session := w.send(w.Client(), http.MethodPost, "login", JSON{"username": w.user.Username, "password": w.user.Password})
	if session == nil {
		return false
	}
	if w.opened++; w.opened%3 == 0 {
		w.live = append(w.live, session)
		return true
	}
	if w.send(w.Bearer(session.Str("token")), http.MethodPost, "logout", nil) == nil {
		return false
	}
	w.ended = append(w.ended, session)
	return true
}

func (w *signIns) check() {
	for _, session := range w.live {
		w.Bearer(session.Str("token")).Get("me").Want(200)
	}
	w.checkEnded(w.checked)
	w.live, w.checked = nil, len(w.ended)
}

func (w *signIns) checkEnded(from int) {
	for _, session := range w.ended[from:] {
		w.Bearer(session.Str("token")).Get("me").WantError(401, "session_ended")
		w.Client().Post("refresh", JSON{"refreshToken": session.Str("refreshToken")}).WantError(401, "session_ended")
	}
}

// edits counts up in a user's department.
type edits struct {
	crashSite
	user *harness.User
	made int64
}

func (w *edits) path() string { return fmt.Sprint("users/", w.user.ID) }

func (w *edits) change() bool {
	if w.send(w.root, http.MethodPatch, w.path(), JSON{"department": fmt.Sprint(w.made + 1)}) == nil {
		return false
	}
	w.made++
	return true
}

func (w *edits) check() {
	stored, _ := strconv.ParseInt(w.root.Get(w.path()).Want(200).Str("user.department"), 10, 64)
	if entries := w.entries(w.user, "user_update"); stored != entries || stored != w.made && stored != w.made+1 {
		w.t.Errorf("%d edits were acknowledged, %d are stored and %d audited", w.made, stored, entries)
	}
	w.made = stored
}

// passwordChanges counts up in a user's password.
type passwordChanges struct {
	crashSite
	user *harness.User
	made int64
}

func numberedPassword(n int64) string { return fmt.Sprint(harness.Password, n) }

func (w *passwordChanges) change() bool {
	body := JSON{"current_password": numberedPassword(w.made), "new_password": numberedPassword(w.made + 1)}
	if w.send(w.Bearer(w.user.Token), http.MethodPost, "change-password", body) == nil {
		return false
	}
	w.made++
	return true
}

func (w *passwordChanges) check() {
	entries := w.entries(w.user, "password_change")
	if entries != w.made && entries != w.made+1 {
		w.t.Errorf("%d password changes were acknowledged, and %d are audited", w.made, entries)
	}
	w.made, w.user.Password = entries, numberedPassword(entries)
	w.Client().Login(w.user).Want(200)
}

// registrations makes users.
type registrations struct {
	crashSite
	tried int
	made  map[int64]string
}

func (w *registrations) change() bool {
	w.tried++
	name := fmt.Sprint("newcomer", w.tried)
	answer := w.send(w.root, http.MethodPost, "register", JSON{"username": name, "password": harness.Password})
	if answer == nil {
		return false
	}
	if w.made == nil {
		w.made = map[int64]string{}
	}
	w.made[answer.Int("user.id")] = name
	return true
}

func (w *registrations) check() {
	for id, name := range w.made {
		w.root.Get(fmt.Sprint("users/", id)).Want(200).WantField("user.username", name)
	}
	clear(w.made)
	w.root.Get("audit-logs?limit=1&action=user_create").WantField("total", w.root.Get("users?limit=1").Int("total"))
}
