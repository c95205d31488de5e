package kits

import (
	"io"
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestAWrongSecretSignsNobodyOut(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	browser := s.User("user").On(express5.start(t, Env{"KEYTURN_URL": "http://" + s.Addr, "ACCESS_TOKEN_SECRET": newSecret}))
	browser.Get("/me").WantError(503, "unavailable")
	browser.On(s).Get("me").Want(200)
}

func TestMistakesInUsingTheNodeKitAreNamed(t *testing.T) {
	t.Parallel()
	const offline = `keyturn({ offline: true, secret: "` + newSecret + `" })`
	for call, want := range map[string]string{
		`keyturn()`:                                   "set KEYTURN_URL",
		`keyturn({ url: "localhost:8080" })`:          "KEYTURN_URL must look like",
		`keyturn({ url: "http://localhost:8080" })`:   "data/keys.env",
		`keyturn({ offline: true, secret: "short" })`: "at least 32 bytes",
		`keyturn({ secrets: [] })`:                    `there is no option "secrets"`,
		offline + `.required({ roles: ["admin"] })`:   `there is no condition "roles"`,
		offline + `.required({ role: undefined })`:    "role must be a name",
		offline + `.required({ permission: [] })`:     "permission must be a permission",
		offline + `.required({ permission: "" })`:     "permission must be a permission",
		offline + `.required({ permission: "a,b" })`:  "permission must be a permission",
		offline + `.required({ firm: "7" })`:          "as a number",
		offline + `.required("admin")`:                "in an object",
		offline + `.required(process.stdin)`:          "with the parentheses",
		offline + `.optional({ role: "admin" })`:      "takes no conditions",
		offline + `.request("GET", "users")`:          "KEYTURN_API_KEY",
	} {
		source := `import { keyturn } from "keyturn/express"; try { await ` + call + ` } catch (error) { console.log(error.message) }`
		cmd := exec.Command(harness.RequireNPM(t, "keyturn"), "--input-type=module", "-e", source)
		cmd.Env = []string{}
		if output, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(output), want) {
			t.Errorf("%s: %v, %s", call, err, output)
		}
	}
}

func TestAGuardBeforeTheProxyIsNamedAndDoesNotLoop(t *testing.T) {
	t.Parallel()
	port := harness.FreePort(t)
	s, cmd := harness.Start(t), express5.command(t, port)
	cmd.Env = append(cmd.Env, "GUARD_FIRST=1", "KEYTURN_URL=http://"+s.Addr, "ACCESS_TOKEN_SECRET="+s.Key("ACCESS_TOKEN_SECRET"))
	// The harness's client takes any 500 for a fault.
	answer, err := http.Get(harness.Listen(t, port, cmd).URL + "/auth/login")
	if err != nil {
		t.Fatal(err)
	}
	defer answer.Body.Close()
	if page, _ := io.ReadAll(answer.Body); !strings.Contains(string(page), "before auth.required()") {
		t.Errorf("%d: %s", answer.StatusCode, page)
	}
}
