package services

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/test/harness"
)

const module = "github.com/keyturn/keyturn"

// example returns a page's first block of code in a language.
func example(t *testing.T, page, language string) string {
	t.Helper()
	block := regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindStringSubmatch(read(t, harness.Path("docs", page)))
	if block == nil {
		t.Fatalf("%s has no %s example", page, language)
	}
	return block[1]
}

func exampleEnv(s *harness.Server) []string {
	return []string{"KEYTURN_URL=http://" + s.Addr, "ACCESS_TOKEN_SECRET=" + s.Key("ACCESS_TOKEN_SECRET")}
}

// checkGreeter returns a user whom the example has greeted.
func checkGreeter(t *testing.T, s *harness.Server, greeter *process) *harness.User {
	t.Helper()
	user, secret := s.User("user"), []byte(s.Key("ACCESS_TOKEN_SECRET"))
	for _, client := range []*harness.Client{user.Client, s.Bearer(user.Token)} {
		if answer := client.On(greeter.Server).Get("/hello").Want(200); !strings.Contains(string(answer.Body), user.Username) {
			t.Errorf("%s", answer)
		}
	}
	s.Client().On(greeter.Server).Get("/hello").Want(401)
	user.On(greeter.Server).Header("Sec-Fetch-Site", "same-site").Post("/hello", nil).Want(403)
	for _, token := range []string{
		withByteChanged(user.Token, 120), user.RefreshToken,
		resigned(t, user.Token, jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, nil),
		resigned(t, user.Token, jwt.SigningMethodHS512, secret, nil),
		resigned(t, user.Token, jwt.SigningMethodHS256, secret, jwt.MapClaims{"iss": "another"}),
		resigned(t, user.Token, jwt.SigningMethodHS256, secret, jwt.MapClaims{"exp": 1}),
	} {
		greeter.get(s, "/hello", token).Want(401)
	}
	return user
}

func TestTheGoExampleBuildsOutsideTheCheckoutWithoutCgo(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	goTool := func(args ...string) string {
		cmd := exec.Command("go", args...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "CGO_ENABLED=0", "GOPROXY=off", "GOWORK=off", "GOFLAGS=-mod=mod")
		return run(t, cmd)
	}
	// The same versions as Keyturn's are the ones that the module cache is sure to hold.
	for _, name := range []string{"go.mod", "go.sum"} {
		write(t, filepath.Join(dir, name), read(t, harness.Path(name)))
	}
	write(t, filepath.Join(dir, "main.go"), example(t, "guides/go.md", "go"))
	goTool("mod", "edit", "-module=example.com/greeter", "-require="+module+"@v0.0.0", "-replace="+module+"="+harness.Path())
	goTool("build", "-o", "greeter", ".")
	if heavy := regexp.MustCompile(`.*(gorm|gin-gonic|sqlite|keyturn/internal).*`).FindString(goTool("list", "-deps", ".")); heavy != "" {
		t.Errorf("pkg/verify brings in %s", heavy)
	}

	s, cmd := harness.Start(t), exec.Command(filepath.Join(dir, "greeter"))
	cmd.Env = exampleEnv(s)
	greeter := listen(t, harness.FreePort(t), cmd)
	user := checkGreeter(t, s, greeter)
	signOut(t, user)
	harness.Eventually(t, "the example sees the logout", func() bool { return greeter.get(s, "/hello", user.Token).Status == 401 })
}

func TestTheNodeExample(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	cmd := node(t, example(t, "reference/tokens.md", "js"), exampleEnv(s), "express", "cookie-parser", "jsonwebtoken")
	checkGreeter(t, s, listen(t, harness.FreePort(t), cmd))
}

const serveIsRevoked = `
import { createServer } from "node:http";
createServer((request, response) => {
  response.end(JSON.stringify({ revoked: isRevoked(jwt.decode(request.url.slice(1))) }));
}).listen(process.env.PORT, "127.0.0.1");`

func TestTheFeedCanBeFollowedFromItsPage(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	early, late, promoted := s.User("user"), s.User("user"), s.User("user")
	signOut(t, early)
	cmd := node(t, example(t, "reference/revocation-feed.md", "js")+serveIsRevoked, exampleEnv(s), "jsonwebtoken")
	follower := listen(t, harness.FreePort(t), cmd)
	ask := func(token string) *harness.Response { return s.Client().On(follower.Server).Get("/" + token) }
	ask(early.Token).WantField("revoked", true)
	ask(late.Token).WantField("revoked", false)

	s.Restart()
	signOut(t, late)
	s.SuperAdmin().Put(fmt.Sprintf("users/%d/role", promoted.ID), JSON{"role": "admin"}).Want(200)
	harness.Eventually(t, "the follower sees both changes", func() bool {
		return ask(late.Token).Bool("revoked") && ask(promoted.Token).Bool("revoked")
	})
	ask(promoted.Post("refresh", nil).Want(200).Str("token")).WantField("revoked", false)
}
