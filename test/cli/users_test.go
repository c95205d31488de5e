package cli

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestCreateAdmin(t *testing.T) {
	s := prepare(t)
	create := func(email, password string, more ...string) harness.Result {
		return s.Run(append([]string{"create-admin", "--email", email, "--password", password}, more...)...)
	}
	create("nonsense", newPassword).Want(1, "email")
	create("ada@example.com", "short").Want(1, "8")
	wantHidden(t, create("ada@example.com", newPassword, "--name", "Ada Berg").Want(0, "ada@example.com").Output(), newPassword)
	create("noor@example.com", newPassword).Want(1, "--force")
	create("ADA@example.com", newPassword, "--force").Want(1)

	s.Start()
	login(s, "ada@example.com", newPassword).Want(200).WantField("user.role", "super_admin").WantField("user.fullname", "Ada Berg")
	for email, input := range map[string]string{"unix@example.com": " spaces count \n", "windows@example.com": " spaces count \r\n"} {
		s.RunInput(input, "create-admin", "--force", "--email", email, "--password-stdin").Want(0)
		login(s, email, " spaces count ").Want(200)
	}
}

func TestEmptyDatabaseSaysHowToMakeTheFirstAdmin(t *testing.T) {
	s := start(t)
	s.WaitOutput("create-admin")
	if users := s.QueryInt("SELECT count(*) FROM users"); users != 0 {
		t.Errorf("a new database has %d users", users)
	}
}

// listedUsers returns what list-users --json prints.
func listedUsers(t *testing.T, s *harness.Server) []harness.Value {
	t.Helper()
	return harness.Parse(t, s.Run("list-users", "--json").Want(0).Stdout).List("")
}

func TestListUsers(t *testing.T) {
	s := start(t)
	mara := s.Register("hr", JSON{"status": "pending", "firm_id": s.Firm(JSON{"code": "birch"})})
	wantHidden(t, s.Run("list-users").Want(0, s.SuperAdmin().Email, mara.Username, "hr", "pending", "birch").Output(), "$2")
	users := listedUsers(t, s)
	at := slices.IndexFunc(users, func(u harness.Value) bool { return u.Int("id") == mara.ID })
	if len(users) != 2 || at < 0 || users[at].Str("email") != mara.Email {
		t.Errorf("got %v", users)
	}
	wantHidden(t, fmt.Sprint(users), "$2")
}

func TestCommandsReachARunningServer(t *testing.T) {
	s := start(t, Env{"AUTH_RATE_LIMIT_WINDOW": "10m"})
	signedOut := func(u *harness.User) {
		harness.Eventually(t, "the session ends", func() bool { return s.Bearer(u.Token).Get("me").Status == 401 })
	}
	mara := s.User("user")
	mara.Get("me").Want(200)
	s.Run("reset-password", mara.Username, "--password", "password").Want(1)
	s.RunInput(newPassword+"\n", "reset-password", strings.ToUpper(mara.Email), "--password-stdin").Want(0)
	signedOut(mara)

	mara.Password = newPassword
	mara.SignIn()
	mara.EnrolTOTP()
	s.Run("reset-mfa", mara.Username).Want(0)
	signedOut(mara)
	mara.SignIn().WantField("user.mfaEnabled", false)

	for range 5 {
		login(s, mara.Username, "wrong").Want(401)
	}
	login(s, mara.Username, newPassword).Want(429)
	s.Run("unlock", mara.Username).Want(0)
	harness.Eventually(t, "the account opens", func() bool { return login(s, mara.Username, newPassword).Status == 200 })

	byCommand := 0
	for _, entry := range s.SuperAdmin().Get(fmt.Sprint("audit-logs?status=success&userId=", mara.ID)).List("logs") {
		if entry.Get("actorId") == nil && entry.Str("ip") == "" {
			byCommand++
		}
	}
	if byCommand != 3 {
		t.Errorf("%d entries come from the three commands", byCommand)
	}
	for _, args := range [][]string{{"unlock", "nobody"}, {"reset-mfa", "nobody"}, {"reset-password", "nobody", "--password", newPassword}} {
		s.Run(args...).Want(1)
	}
}

func TestSeed(t *testing.T) {
	s := prepare(t, Env{"APP_ENV": "production"})
	s.Run("seed").Want(1, "production")
	s.Set(Env{"APP_ENV": ""})
	printedPassword := func(s *harness.Server) string {
		found := regexp.MustCompile(`(?i)password[^:\n]*: +(\S+)`).FindStringSubmatch(s.Run("seed").Want(0).Stdout)
		if found == nil {
			t.Fatal("seed printed no password")
		}
		return found[1]
	}
	password := printedPassword(s)
	s.Start()
	roles, firms := map[string]bool{}, map[int64]bool{}
	for _, u := range listedUsers(t, s) {
		login(s, u.Str("username"), password).Want(200)
		roles[u.Str("role")], firms[u.Int("firm_id")] = true, true
	}
	delete(firms, 0)
	if got := fmt.Sprint(slices.Sorted(maps.Keys(roles)), len(firms)); got != "[admin employee hr manager super_admin user] 2" {
		t.Errorf("roles and firms: %s", got)
	}
	if printedPassword(harness.New(t)) == password {
		t.Error("two installations have the same password")
	}
}

func TestSeedRefusesBesideRealUsers(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	s.Run("seed").Want(1)
	root.Get("users").WantField("total", 1)
	root.Get("firms").WantField("total", 0)
}
