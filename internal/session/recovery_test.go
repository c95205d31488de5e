package session_test

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/session/token"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// world is a real database with one user, and a clock that the test moves.
type world struct {
	*app.App
	test  *testing.T
	user  *userdb.User
	clock atomic.Int64
}

func newWorld(t *testing.T) *world {
	// -rapid.seed and -rapid.checks try other histories.
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		must(t, seed.Value.Set("20261224"))
	}
	cfg, err := config.From(map[string]string{"DATA_DIR": t.TempDir(), "PASSWORD_HASH": "bcrypt", "BCRYPT_COST": "4"})
	must(t, err)
	w := &world{test: t}
	w.clock.Store(time.Now().UnixMilli())
	w.App, err = app.Open(t.Context(), cfg, store.Options{Now: func() time.Time { return time.UnixMilli(w.clock.Load()) }})
	must(t, err)
	t.Cleanup(func() { must(t, w.Close()) })
	w.user, err = w.Accounts.CreateSuperAdmin(t.Context(), users.Profile{Email: new("mara@example.com")}, "plum harbour lantern", false)
	must(t, err)
	return w
}

func must(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var home = access.Origin{IP: "192.0.2.1", UserAgent: "browser"}

func (w *world) signIn(t *rapid.T) string {
	var active *session.Active
	must(t, w.DB.Write(func(tx *store.Tx) (err error) {
		active, err = w.Sessions.Open(tx, home, w.user, session.Opening{Methods: []string{"pwd"}, Remember: true})
		return err
	}))
	issued, err := w.Sessions.FirstTokens(active)
	must(t, err)
	return issued.RefreshToken
}

func (w *world) wait(t *rapid.T) {
	waits := []time.Duration{time.Second, 29 * time.Second, 31 * time.Second, 2 * time.Minute, time.Hour}
	w.clock.Add(rapid.SampledFrom(waits).Draw(t, "wait").Milliseconds())
}

func (w *world) refresh(client session.Client, held string) (string, error) {
	issued, err := w.Sessions.Refresh(w.test.Context(), client, []string{held})
	if err != nil {
		return "", err
	}
	return issued.RefreshToken, nil
}

func generation(text string) int64 {
	refresh, _ := token.ParseRefresh(text)
	return refresh.Generation
}

// honest is one cookie jar, and the answers that are on their way to it.
type honest struct {
	*world
	origin access.Origin
	jar    string
	// used is the last token presented, and answers holds children of it. An answer to an earlier
	// token is the one thing that can still sign a client out, so none of those is delivered.
	used    string
	answers []string
	// key is that of a refresh which has not been answered; keyedFirst says that it spent the token.
	key        string
	keyedFirst bool
	serial     int
}

func (h *honest) send(t *rapid.T, client session.Client) {
	if h.jar != h.used {
		h.used, h.answers, h.keyedFirst = h.jar, nil, client.RequestKey != ""
	}
	child, err := h.refresh(client, h.jar)
	if err != nil {
		t.Fatalf("signed out with generation %d: %v", generation(h.jar), err)
	}
	h.answers = append(h.answers, child)
}

// browse is any request that needs a new access token. An unanswered refresh is repeated first.
func (h *honest) browse(t *rapid.T) {
	if h.key != "" {
		h.post(t)
	} else {
		h.send(t, session.Client{Origin: h.origin, Transparent: true})
	}
}

func (h *honest) post(t *rapid.T) {
	if h.serial++; h.key == "" {
		h.key = fmt.Sprint("key ", h.serial)
	}
	h.send(t, session.Client{Origin: h.origin, RequestKey: h.key})
}

func (h *honest) deliver(t *rapid.T) {
	if len(h.answers) == 0 {
		t.Skip()
	}
	// It stays in the list, and so may arrive again, after any other.
	h.jar, h.key = rapid.SampledFrom(h.answers).Draw(t, "answer"), ""
}

func (h *honest) lose(t *rapid.T) {
	if len(h.answers) == 0 {
		t.Skip()
	}
	at := rapid.IntRange(0, len(h.answers)-1).Draw(t, "answer")
	h.answers = slices.Delete(h.answers, at, at+1)
}

// move changes network. Without a key, a client that does so after a loss cannot be told from a thief.
func (h *honest) move(t *rapid.T) {
	if h.jar == h.used && !h.keyedFirst {
		t.Skip()
	}
	h.serial++
	h.origin.IP = fmt.Sprintf("2001:db8:%x::1", h.serial)
}

func (h *honest) peek(t *rapid.T) {
	if h.key != "" {
		t.Skip()
	}
	_, err := h.Sessions.Peek(h.test.Context(), h.origin, []string{h.jar})
	must(t, err)
}

func TestOneHonestClientIsNeverSignedOut(t *testing.T) {
	w := newWorld(t)
	rapid.Check(t, func(t *rapid.T) {
		h := &honest{world: w, origin: home, jar: w.signIn(t)}
		t.Repeat(map[string]func(*rapid.T){
			"browse": h.browse, "post": h.post, "deliver": h.deliver, "lose": h.lose, "move": h.move, "peek": h.peek, "wait": w.wait,
		})
		h.browse(t)
	})
	if page, err := w.Audit.Search(t.Context(), access.Operator, auditdb.Filter{Action: "token_recovery"}, store.Window{Limit: 1}); err != nil || page.Total < 50 {
		t.Errorf("the histories held only %d recoveries (%v)", page.Total, err)
	}
}

// The thief has the owner's browser and network, which is the hardest case.
func TestTwoHoldersAreFoundOutOnceTheyPresentDifferentChildren(t *testing.T) {
	w, foundOut := newWorld(t), 0
	rapid.Check(t, func(t *rapid.T) {
		first := w.signIn(t)
		held := [2]string{first, first}
		parentOf, usedChildOf := map[string]string{}, map[string]string{}
		for range 30 {
			if rapid.Bool().Draw(t, "waits") {
				w.wait(t)
			}
			who := rapid.IntRange(0, 1).Draw(t, "holder")
			presented := held[who]
			child, err := w.refresh(session.Client{Origin: home, Transparent: true}, presented)
			if sibling := usedChildOf[parentOf[presented]]; sibling != "" && sibling != presented {
				if foundOut++; !errors.Is(err, session.ErrReused) {
					t.Fatalf("generation %d was used, and its sibling %d got %v", generation(sibling), generation(presented), err)
				}
			}
			if errors.Is(err, session.ErrReused) {
				if _, err := w.refresh(session.Client{Origin: home}, held[1-who]); !errors.Is(err, access.ErrSessionEnded) {
					t.Fatalf("the other holder got %v", err)
				}
				return
			}
			must(t, err)
			usedChildOf[parentOf[presented]], parentOf[child] = presented, presented
			if rapid.IntRange(0, 3).Draw(t, "lost at 0") > 0 {
				held[who] = child
			}
		}
	})
	if foundOut < 10 {
		t.Errorf("only %d histories presented two children", foundOut)
	}
}
