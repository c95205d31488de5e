package faults

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestPasswordsNeedLengthButNoKindOfCharacter(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"BRAND_NAME": "Birch Legal", "MFA_ISSUER": "Staffroom"})
	for _, password := range []string{"wrenmoss", "80417395", "        .", "鍵を回して扉を開ける", strings.Repeat("sixteen letters ", 4)} {
		s.User("user", JSON{"password": password})
	}
	for _, password := range []string{"Wr3n-m!", "Keyturn2031!", "BirchLegal#1", "2031staffroom", "PASSWORD1"} {
		s.SuperAdmin().Post("register", JSON{"username": "mara", "password": password}).WantError(400, "weak_password")
	}
}

func TestPasswordsDoNotExpireByDefault(t *testing.T) {
	t.Parallel()
	n := newNode(t, t.TempDir())
	defer n.close(t)
	n.clock.Add(int64(20 * 365 * 24 * time.Hour))
	n.call(bearer(n.login(rootName, harness.Password).Token), http.MethodGet, "me", nil).want(t, 200, "")
}

func TestNoAccountComesReadyMade(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	if users := s.QueryInt("SELECT count(*) FROM users"); users != 0 {
		t.Errorf("a new database has %d users", users)
	}
	if seeding := s.NewNode(Env{"APP_ENV": "production"}).Run("seed"); seeding.Code != 1 || s.QueryInt("SELECT count(*) FROM users") != 0 {
		t.Errorf("seed ran in production: %s", seeding.Output())
	}
}

func TestNoHintOrQuestionCanBeStored(t *testing.T) {
	t.Parallel()
	for _, column := range harness.Start(t).Columns() {
		for _, word := range []string{"hint", "question", "answer"} {
			if strings.Contains(column.Table+column.Name, word) {
				t.Errorf("the database has %s.%s", column.Table, column.Name)
			}
		}
	}
}

func TestPromotionDoesNotSkipARequiredSecondFactor(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, Env{"MFA_REQUIRED": "admins"})
	mara := s.User("user")
	s.SuperAdmin().Put(fmt.Sprintf("users/%d/role", mara.ID), JSON{"role": "admin"}).Want(200)
	s.Bearer(mara.Token).Get("users").Want(401)
	mara.Post("api-keys", JSON{"name": "mine", "scopes": []string{"users:write"}}).Want(401)
	mara.Login(mara).WantField("mfa_setup_required", true)
}

func TestInvisibleCharactersMakeNoLookAlikeName(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, noLimits, Env{"REGISTRATION": "approval"})
	for _, name := range []string{"admin\u200b", "\u202enimda", "ad\ufeffmin", "ad\u2028min"} {
		application := JSON{"username": name, "email": "a@example.com", "password": harness.Password, "firm_code": "default"}
		s.Client().Post("signup", application).WantError(400, "invalid_input")
	}
}

func TestALinkSentInParallelWorksOnce(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	_, link, _ := strings.Cut(s.SuperAdmin().Post("invitations", JSON{"email": "mara@example.com"}).Want(201).Str("setup_url"), "#")
	count := map[int]int{}
	for _, answer := range harness.AtOnce(8, func(i int) *harness.Response {
		return s.Client().Post("setup", JSON{"token": link, "password": numberedPassword(int64(i))})
	}) {
		count[answer.Status]++
	}
	if count[200] != 1 || count[400] != 7 {
		t.Errorf("the statuses are %v", count)
	}
}
