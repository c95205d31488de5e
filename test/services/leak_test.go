package services

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestTheLeakRecipeLeavesNoLeakedKeyValid(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"JWT_ALGORITHM": "ES256"})
	user, file := s.User("user"), filepath.Join(s.DataDir, "keys.env")
	user.EnrolTOTP()
	idle := s.User("user")
	s.Run("keys", "rotate", "--stage").Want(0)
	published := func() *harness.Response { return s.Client().Get("/.well-known/jwks.json").Want(200) }
	leakedFile, leakedPairs := read(t, file), published().List("keys")

	for i, line := range strings.Split(strings.TrimSpace(leakRecipe(t)), "\n") {
		said := s.Run(strings.Fields(line)[1:]...).Want(0).Stdout
		if strings.Contains(said, "staged as ACCESS_TOKEN_SECRET_NEXT") != (i == 0) {
			t.Errorf("step %d said:\n%s", i+1, said)
		}
	}
	harness.Eventually(t, "the leaked signing keys are withdrawn", func() bool {
		set := string(published().Body)
		return !strings.Contains(set, leakedPairs[0].Str("kid")) && !strings.Contains(set, leakedPairs[1].Str("kid"))
	})
	s.Bearer(user.Token).Get("me").Want(401)
	user.Get("me").Want(200).WantField("tokenRefreshed", true)

	shorter := regexp.MustCompile(`REFRESH_TOKEN_SECRET_PREVIOUS=.*\n`).ReplaceAllString(read(t, file), "")
	if err := os.WriteFile(file, []byte(shorter), 0o600); err != nil {
		t.Fatal(err)
	}
	s.Run("keys", "abandon", "--yes").Want(0, "keys of REFRESH_TOKEN_SECRET.")
	idle.Post("refresh", nil).Want(401)
	user.Post("refresh", nil).Want(200)
	user.Another()
	for _, leaked := range regexp.MustCompile(`(?m)^(\w+)=(.+)`).FindAllStringSubmatch(leakedFile, -1) {
		if !strings.HasPrefix(leaked[1], "AUDIT_KEY") && strings.Contains(read(t, file), leaked[2]) {
			t.Errorf("the leaked %s is still accepted", leaked[1])
		}
	}
	s.Run("audit", "verify").Want(0)
}

func leakRecipe(t *testing.T) string {
	_, section, _ := strings.Cut(read(t, harness.Path("docs", "guides/keys.md")), "## After a leak")
	_, block, _ := strings.Cut(section, "```sh")
	block, _, found := strings.Cut(block, "```")
	if !found {
		t.Fatal("docs/guides/keys.md has no commands for a leak")
	}
	return block
}

func TestPruningAtOnceDropsAnotherAlgorithmsKeys(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"JWT_ALGORITHM": "ES256"})
	s.Restart(harness.Env{"JWT_ALGORITHM": "HS256"})
	s.Run("keys", "prune").Want(0, "no old keys")
	s.Run("keys", "prune", "--now").Want(0, "ES256 signing key")
	if n := s.QueryInt("SELECT count(*) FROM signing_keys"); n != 0 {
		t.Errorf("%d signing keys are left", n)
	}
}

func TestAServerReplacesTheKeysThatAPruneUnderOtherSettingsDeleted(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"JWT_ALGORITHM": "ES256"})
	user := s.User("user")
	leaked := user.Token
	prune := s.Command("keys", "prune", "--now")
	prune.Env = append(prune.Env, "JWT_ALGORITHM=HS256")
	if said, err := prune.CombinedOutput(); err != nil || !strings.Contains(string(said), "ES256 signing key") {
		t.Fatalf("%v: %s", err, said)
	}
	harness.Eventually(t, "the deleted key is refused", func() bool { return s.Bearer(leaked).Get("me").Status == 401 })
	user.Get("me").Want(200).WantField("tokenRefreshed", true)
}
