// Package firms tests, on the real binary, what follows from one person being in several firms:
// memberships, policies, roles and permissions, claims, leaving, impersonation and the console's routes.
package firms

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

type (
	Env  = harness.Env
	JSON = harness.JSON
)

const (
	day         = 24 * time.Hour
	newPassword = "quince-Meadow-83-anvil"
	// pastReauthentication is longer than the default REAUTH_WINDOW.
	pastReauthentication = 11 * time.Minute
)

var impersonationOn = Env{"IMPERSONATION": "admins"}

// office is a server with two firms. Ada is the admin of Alder, and Ben of Birch.
type office struct {
	*harness.Server
	alder, birch   int64
	root, ada, ben *harness.User
	service        *harness.Client
}

// start runs the test in parallel with the others, in an office of its own.
func start(t *testing.T, settings ...Env) *office {
	t.Helper()
	t.Parallel()
	s := harness.Start(t, settings...)
	o := &office{Server: s, root: s.SuperAdmin()}
	o.alder, o.birch = s.Firm(JSON{"name": "Alder Timber", "code": "alder"}), s.Firm(JSON{"name": "Birch Legal", "code": "birch"})
	o.ada, o.ben = o.member(o.alder, "admin"), o.member(o.birch, "admin")
	o.service = s.Bearer(makeKey(o.root, "revocations:read", "tokens:introspect"))
	return o
}

func (o *office) member(firm int64, role string, fields ...JSON) *harness.User {
	return o.User(role, append(fields, JSON{"firm_id": firm})...)
}

// accountant is a user in Alder's Tax and a manager in Birch's Audit, with a session in each.
func (o *office) accountant() (inAlder, inBirch *harness.User) {
	inAlder = o.member(o.alder, "user", JSON{"department": "Tax"}).Join(o.birch, "manager", JSON{"department": "Audit"})
	return inAlder, inAlder.Another().Switch(o.birch)
}

func (o *office) introspect(token string) *harness.Response {
	return o.service.Post("introspect", url.Values{"token": {token}}).Want(200)
}

// feed is what a service knows that has read every revocation.
type feed struct {
	ended     map[string]bool
	lowestVer map[int64]int64
}

func (o *office) readFeed() feed {
	f := feed{map[string]bool{}, map[int64]int64{}}
	for cursor, more := "", true; more; {
		page := o.service.Get("revocations?cursor=" + url.QueryEscape(cursor)).Want(200)
		for _, row := range page.List("revocations") {
			if user := row.Int("userId"); row.Str("type") == "claims" {
				f.lowestVer[user] = max(f.lowestVer[user], row.Int("ver"))
			} else {
				f.ended[row.Str("sid")] = true
			}
		}
		cursor, more = page.Str("nextCursor"), page.Bool("more")
	}
	return f
}

func (f feed) accepts(claims harness.Value) bool {
	return !f.ended[claims.Str("sid")] && claims.Int("ver") >= f.lowestVer[claims.Int("id")]
}

// wantOutdatedBy checks that a change makes the services that follow the feed refuse the user's access token.
func (o *office) wantOutdatedBy(t *testing.T, u *harness.User, change func()) {
	t.Helper()
	token := freshToken(u.Client)
	wantEqual(t, "the feed accepts the token before", o.readFeed().accepts(claimsOf(t, token)), true)
	change()
	wantEqual(t, "the feed accepts the token after", o.readFeed().accepts(claimsOf(t, token)), false)
}

func freshToken(c *harness.Client) string { return c.Post("refresh", nil).Want(200).Str("token") }

func claimsOf(t *testing.T, token string) harness.Value {
	t.Helper()
	_, claims := harness.DecodeJWT(t, token)
	return claims
}

func makeKey(owner *harness.User, scopes ...string) string {
	return owner.Post("api-keys", JSON{"name": "sync", "scopes": scopes}).Want(201).Str("key")
}

func resetLink(by *harness.Client, userID int64) JSON {
	_, token, _ := strings.Cut(by.Post(at("users/%d/reset-link", userID), nil).Want(200).Str("setup_url"), "#")
	return JSON{"token": token, "password": newPassword}
}

func at(route string, values ...any) string { return fmt.Sprintf(route, values...) }

func setRole(by *harness.User, of *harness.User, role string) *harness.Response {
	return by.Put(at("users/%d/role", of.ID), JSON{"role": role})
}

func setStatus(by *harness.User, of *harness.User, status string) *harness.Response {
	return by.Put(at("users/%d/status", of.ID), JSON{"status": status})
}

func deleteWith(c *harness.Client, path, password string) *harness.Response {
	return c.Do(http.MethodDelete, path, JSON{"password": password})
}

// audited returns the successes with this action that the reader sees, newest first.
func audited(reader *harness.User, action string) *harness.Response {
	return reader.Get("audit-logs?status=success&action=" + action).Want(200)
}

// column returns one field of every item of a list, joined by spaces.
func column(answer *harness.Response, list, field string) string {
	var values []string
	for _, item := range answer.Want(200).List(list) {
		values = append(values, fmt.Sprint(item.Get(field)))
	}
	return strings.Join(values, " ")
}

// find returns the item of a list whose field has this value.
func find(t *testing.T, answer *harness.Response, list, field string, value any) harness.Value {
	t.Helper()
	for _, item := range answer.Want(200).List(list) {
		if fmt.Sprint(item.Get(field)) == fmt.Sprint(value) {
			return item
		}
	}
	t.Fatalf("%s\nwant one of %s with %s = %v", answer, list, field, value)
	return harness.Value{}
}

func wantEqual[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// wantIn checks that a moment lies d from now, give or take the time that a slow test takes.
func wantIn(t *testing.T, what string, moment time.Time, d time.Duration) {
	t.Helper()
	if (time.Until(moment) - d).Abs() > 2*time.Minute {
		t.Errorf("%s: got %v, want %v from now", what, moment, d)
	}
}

func wantNoMention(t *testing.T, answer *harness.Response, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if i := strings.Index(string(answer.Body), text); i >= 0 {
			t.Errorf("%.100s\nmentions %s in %.400s", answer, text, answer.Body[max(0, i-200):])
		}
	}
}

func wantMention(t *testing.T, answer *harness.Response, field, text string) {
	t.Helper()
	if !strings.Contains(answer.Str(field), text) {
		t.Errorf("%s\nwant %s to mention %s", answer, field, text)
	}
}
