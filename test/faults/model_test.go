package faults

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"pgregory.net/rapid"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/test/harness"
)

const accessSecret = "4f1c9b07e2a85d36c0b7f49e18d2a653"

// The rate limits are off because they run on the real clock; the lock runs on the node's.
var modelSettings = Env{"ACCESS_TOKEN_SECRET": accessSecret, "AUTH_RATE_LIMIT_PER_MIN": "0", "LOCKOUT_MAX_FAILURES": strconv.Itoa(lockAfter)}

// world applies each step to a server and to the model, and compares the two.
type world struct {
	*node
	model
	rootToken accessToken
	// latest is the furthest that the clock has been.
	latest time.Time
}

func TestRandomHistoriesFollowTheModel(t *testing.T) {
	t.Parallel()
	parent := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		dir, err := os.MkdirTemp(parent, "")
		must(t, err)
		defer os.RemoveAll(dir)
		w := &world{node: newNode(t, dir, modelSettings), model: model{audited: map[string]int{}}}
		defer w.close(t)
		w.serveForever(t)
		w.populate(t)
		t.Repeat(w.steps())
		w.checkAudit(t)
		w.checkFeed(t)
	})
}

// steps lists the usual ones several times, so that sessions live long enough to have a history.
func (w *world) steps() map[string]func(*rapid.T) {
	steps := map[string]func(*rapid.T){"": w.checkAccess}
	for _, step := range []struct {
		name   string
		weight int
		run    func(*rapid.T)
	}{
		{"sign in", 4, w.signIn}, {"guess", 2, w.guess}, {"refresh", 5, w.refresh}, {"visit", 3, w.visit},
		{"forge", 1, w.forge}, {"race", 2, w.race}, {"race a logout", 1, w.raceLogout}, {"log out", 1, w.logOut},
		{"list sessions", 1, w.listSessions}, {"end other sessions", 1, w.endOthers}, {"change password", 1, w.changePassword},
		{"set role", 2, w.setRole}, {"set status", 1, w.setStatus}, {"set firm status", 1, w.setFirmStatus},
		{"reset password", 1, w.resetPassword}, {"unlock or delete", 1, w.unlockOrDelete},
		{"jump", 4, w.jump}, {"step back", 1, w.stepBack}, {"restart", 1, w.restart},
	} {
		for i := range step.weight {
			// rapid favours the first names in sorted order, so the number leads.
			steps[fmt.Sprintf("%d %s", 5-i, step.name)] = step.run
		}
	}
	return steps
}

// serveForever leaves a heartbeat in the far future, so that no jump of the clock counts as an outage.
func (w *world) serveForever(t *rapid.T) {
	const century = 100 * 365 * 24 * time.Hour
	must(t, w.app.DB.Write(func(tx *store.Tx) error {
		later := *tx
		later.Now = tx.Now.Add(century)
		return sessiondb.Heartbeat(&later, 2*century)
	}))
}

func (w *world) populate(t *rapid.T) {
	for _, code := range []string{"north", "south"} {
		made := w.call(w.root(t), http.MethodPost, "firms", JSON{"name": code, "code": code, "status": "approved"}).want(t, 201, "")
		f := &firm{id: made.Firm.ID, status: "approved"}
		w.firms = append(w.firms, f)
		for _, role := range []string{"admin", "user"} {
			p := &person{name: code + "-" + role, password: harness.Password, role: role, status: "active", firm: f}
			fields := JSON{"username": p.name, "password": p.password, "role": role, "firm_id": f.id}
			p.id = w.call(w.root(t), http.MethodPost, "register", fields).want(t, 201, "").User.ID
			w.people = append(w.people, p)
			w.attempt(t, p, p.password)
		}
	}
}

// root returns the credential of the super admin, who stands outside the model.
func (w *world) root(t *rapid.T) credential {
	if !w.now().Before(w.rootToken.expires) {
		w.rootToken = accessToken{w.login(rootName, harness.Password).want(t, 200, "").Token, w.now().Add(accessLife)}
		w.audited["action=login&status=success"]++
	}
	return bearer(w.rootToken.text)
}

func (w *world) jump(t *rapid.T) {
	const second = time.Second
	by := rapid.SampledFrom([]time.Duration{
		grace + second, grace, second, grace - second, accessLife, accessLife - second, 5 * time.Minute,
		24 * time.Hour, sessionLife / 2, sessionLife - time.Minute, sessionLife,
	}).Draw(t, "by")
	w.clock.Add(int64(by))
}

// stepBack corrects a clock that ran a little fast.
func (w *world) stepBack(t *rapid.T) {
	const by = 5 * time.Second
	now := w.now()
	// A session that has just expired may be purged already, or not yet.
	justExpired := func(s *session) bool { return s.live(now) != s.live(now.Add(-by)) }
	if !now.After(w.latest) || slices.ContainsFunc(w.sessions, justExpired) {
		t.Skip()
	}
	w.latest = now
	w.clock.Add(-int64(by))
}

func (w *world) restart(t *rapid.T) {
	w.close(t)
	w.open(t)
}

// checkAccess runs after every step: each session's newest access token works if and only if the model says so.
func (w *world) checkAccess(t *rapid.T) {
	for _, s := range w.sessions {
		token := s.newestAccess()
		switch got := w.call(bearer(token.text), http.MethodGet, "me", nil); {
		case s.accepts(w.now(), token):
			wantOwner(t, got, s)
		case s.live(w.now()):
			got.want(t, 401, "token_expired")
		default:
			got.want(t, 401, "")
		}
	}
}

func wantOwner(t *rapid.T, got answer, s *session) {
	t.Helper()
	if got.want(t, 200, ""); got.User.ID != s.owner.id || got.User.Role != s.owner.role {
		t.Fatalf("%s\nwant user %d as %s", got.text, s.owner.id, s.owner.role)
	}
}

func (w *world) checkAudit(t *rapid.T) {
	root := w.root(t)
	if got := w.call(root, http.MethodGet, "audit-logs/verify", nil); !got.Valid {
		t.Fatalf("%s", got.text)
	}
	for _, query := range []string{
		"action=login&status=success", "action=logout", "action=token_refresh", "action=token_recovery", "action=token_reuse",
		"action=role_change", "action=password_change&status=success",
	} {
		if got := w.call(root, http.MethodGet, "audit-logs?limit=1&"+query, nil).want(t, 200, ""); got.Total != w.audited[query] {
			t.Fatalf("%s has %d entries, want %d", query, got.Total, w.audited[query])
		}
	}
}

// checkFeed wants other services told of every ended session whose token they could still accept, and of no live one.
func (w *world) checkFeed(t *rapid.T) {
	key := hmac.New(sha256.New, []byte(accessSecret))
	key.Write([]byte("keyturn service proof"))
	claims := jwt.MapClaims{"aud": "keyturn-service", "iat": w.now().Unix(), "exp": w.now().Unix() + 60}
	proof, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString(key.Sum(nil))
	must(t, err)
	feed := w.call(bearer(proof), http.MethodGet, "revocations", nil).want(t, 200, "")
	for _, s := range w.sessions {
		listed := slices.Contains(feed.Revocations, struct{ Sid string }{s.id})
		usable := w.now().Before(s.newestAccess().expires) && w.now().Before(s.expires)
		if listed && !s.ended || !listed && s.ended && usable {
			t.Fatalf("session %s: ended is %t, but in the feed is %t", s.id, s.ended, listed)
		}
	}
}
