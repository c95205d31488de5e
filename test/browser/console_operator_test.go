package browser_test

import (
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-smtp"

	"github.com/keyturn/keyturn/test/harness"
)

// startWithStuckMail returns a server with one message that its mail server refuses until mend is called.
func startWithStuckMail(t *testing.T, settings ...harness.Env) (s *harness.Server, in *inbox, mend func()) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var mended atomic.Bool
	in = &inbox{}
	relay := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) {
		if !mended.Load() {
			return nil, errors.New("out of order")
		}
		return in, nil
	}))
	go func() { _ = relay.Serve(listener) }()
	t.Cleanup(func() { relay.Close() })

	s = harness.Start(t, append(settings, harness.Env{"SMTP_URL": "smtp://" + listener.Addr().String() + "?tls=off", "MAIL_FROM": "keyturn@example.com"})...)
	s.SuperAdmin().Post("invitations", harness.JSON{"email": "noor@example.com", "fullname": "Noor Vale", "role": "user"}).Want(201)
	harness.Eventually(t, "a failed delivery", func() bool { return s.SuperAdmin().Get("overview").Int("stuckMail") > 0 })
	return s, in, func() { mended.Store(true) }
}

func TestTheOverviewLeadsToWhatNeedsMending(t *testing.T) {
	t.Parallel()
	s, in, mend := startWithStuckMail(t)
	s.Firm(harness.JSON{"name": "Vale Audit", "status": "pending"})
	s.Register("user", harness.JSON{"fullname": "Ivo Marsh", "status": "pending"})
	b := openBrowser(t, s.URL)
	b.signIn(s.SuperAdmin())

	b.see("1 message is stuck", "Noor Vale")
	b.press("Review the waiting firms", "Approve Vale Audit", "Approve")
	b.see("The firm is saved.")
	b.press("Overview", "Review the waiting people", "Approve Ivo Marsh")
	b.see("Ivo Marsh is approved.")
	b.press("Overview")
	b.see("Waiting mail")
	b.seeNo("waiting for approval")

	mend()
	b.press("Retry now")
	in.link(t, "/setup")
	s.SuperAdmin().Get("audit-logs?action=mail_retry").WantField("total", 1)
}

func TestTheSettingsInForce(t *testing.T) {
	t.Parallel()
	const secret = "a-secret-that-is-long-enough-to-sign-with"
	s := harness.Start(t, harness.Env{"JWT_SECRET": secret, "LOCKOUT_MAX_FAILURES": "7"})
	b := openBrowser(t, s.URL)
	b.signIn(s.SuperAdmin())

	b.press("Settings")
	b.see("JWT_SECRET", "********", "PASSWORD_HISTORY")
	b.seeNo(secret)
	b.press("Only those that were changed")
	b.seeNo("PASSWORD_HISTORY")
	b.fill("Search", "lockout_max")
	if got := b.read(".settings code"); got != "LOCKOUT_MAX_FAILURES\n7" {
		t.Errorf("the search found %q", got)
	}
}

func TestTheAuditLogByAPersonsName(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	admin := s.User("admin", harness.JSON{"fullname": "Ada Quill"})
	mara := s.Register("user", harness.JSON{"fullname": "Mara Lind", "email": "mara@example.com"})
	s.Client().Post("refresh", harness.JSON{"refreshToken": s.Client().Login(mara).Str("refreshToken")}).Want(200)
	admin.Put(fmt.Sprintf("users/%d/role", mara.ID), harness.JSON{"role": "manager"}).Want(200)
	b := openBrowser(t, s.URL)
	b.signIn(admin)

	b.press("Audit log")
	b.see("Ada Quill signed in.")
	b.fill("Person", "nobody")
	b.see("Nobody has that name.")
	b.fill("Person", "mara")
	b.press("Mara Lind\nmara@example.com")
	b.see("1–3 of 3", "Ada Quill changed Mara Lind’s role from User to Manager.", "Mara Lind signed in.")
	b.press("Show session refreshes")
	b.see("1–4 of 4", "Mara Lind refreshed a session.")

	b.visit(eval[string](b, `location.href`))
	b.see("1–4 of 4")
	b.press("Mara Lind")
	b.see("History", "1–3 of 3")
}

func TestEveryAuditActionHasASentence(t *testing.T) {
	t.Parallel()
	source, err := os.ReadFile(harness.Path("internal", "events", "audit", "actions.go"))
	if err != nil {
		t.Fatal(err)
	}
	actions := regexp.MustCompile(`= "(\w+)"`).FindAllStringSubmatch(string(source), -1)
	if len(actions) == 0 {
		t.Fatal("found no actions")
	}
	b := openBrowser(t, harness.Start(t).URL)
	b.visit("/login")
	worded := eval[[]string](b, `import("/assets/admin/audit/wording.js").then(({ DONE }) => Object.keys(DONE))`)
	for _, action := range actions {
		if !slices.Contains(worded, action[1]) {
			t.Errorf("wording.js has no sentence for %s", action[1])
		}
	}
}
