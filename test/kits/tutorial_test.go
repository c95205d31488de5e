package kits

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// A terminal runs one block after another, and keeps the folder and PATH that each leaves.
type terminal struct {
	t               *testing.T
	dir, path, kept string
	printed         string
}

// openTerminal starts in a folder that stands for a built checkout, far from any node_modules.
func openTerminal(t *testing.T) *terminal {
	checkout := filepath.Join(t.TempDir(), "keyturn")
	if err := os.MkdirAll(filepath.Join(checkout, "bin"), 0o755); err != nil {
		t.Fatal(err)
	}
	term := &terminal{t: t, dir: checkout, path: os.Getenv("PATH"), kept: filepath.Join(t.TempDir(), "kept")}
	term.save("Makefile", "build:\n\tchmod +x bin/keyturn\n")
	// npm needs the caller's environment, whose settings must not lead Keyturn to a real database.
	term.save("bin/keyturn", "#!/bin/sh\nexec env -i '"+harness.Binary(t)+"' \"$@\"\n")
	return term
}

func (term *terminal) save(name, text string) {
	if err := os.WriteFile(filepath.Join(term.dir, name), []byte(text), 0o644); err != nil {
		term.t.Fatal(err)
	}
}

func (term *terminal) command(script string) *exec.Cmd {
	cmd := exec.Command("bash", "-ec", script)
	cmd.Dir = term.dir
	cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "KEYTURN_") || strings.HasPrefix(entry, "ACCESS_TOKEN_")
	})
	cmd.Env = append(cmd.Env, "PATH="+term.path, "npm_config_prefer_offline=true", "npm_config_audit=false", "npm_config_update_notifier=false")
	return cmd
}

func (term *terminal) run(block string) {
	output, err := term.command(block + `printf '%s\n%s' "$PWD" "$PATH" > '` + term.kept + `'`).CombinedOutput()
	if err != nil {
		term.t.Fatalf("%s%v\n%s", block, err, output)
	}
	kept, _ := os.ReadFile(term.kept)
	term.dir, term.path, _ = strings.Cut(string(kept), "\n")
	term.printed += string(output)
}

func (term *terminal) serve(block string, port int) *harness.Server {
	return harness.Listen(term.t, port, term.command("exec "+strings.TrimRight(block, " &\n"))).Server
}

// addedLines fails the test if a line was changed or removed, which a count would hide.
func addedLines(t *testing.T, before, after string) (added int) {
	old := slices.DeleteFunc(strings.Split(before, "\n"), func(line string) bool { return line == "" })
	for line := range strings.SplitSeq(after, "\n") {
		if len(old) > 0 && line == old[0] {
			old = old[1:]
		} else if line != "" {
			added++
		}
	}
	if len(old) > 0 {
		t.Errorf("the protected application lacks the line %q", old[0])
	}
	return added
}

func TestTheTutorial(t *testing.T) {
	t.Parallel()
	for _, program := range []string{"node", "npm", "make"} {
		harness.Require(t, program)
	}
	page, err := os.ReadFile(harness.Path("docs", "tutorial.md"))
	if err != nil {
		t.Fatal(err)
	}
	keyturnPort, port := harness.FreePort(t), harness.FreePort(t)
	text := strings.NewReplacer("8080", strconv.Itoa(keyturnPort), "3000", strconv.Itoa(port)).Replace(string(page))

	term := openTerminal(t)
	var versions []string
	var app *harness.Server
	for _, match := range regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```").FindAllStringSubmatch(text, -1) {
		switch language, block := match[1], match[2]; {
		case language == "js":
			versions = append(versions, block)
			term.save("app.mjs", block)
		case strings.HasPrefix(block, "keyturn serve"):
			term.serve(block, keyturnPort)
		case strings.HasPrefix(block, "node "):
			app = term.serve(block, port)
		default:
			term.run(block)
		}
	}
	password := regexp.MustCompile(`Password: (\S+)`).FindStringSubmatch(term.printed)
	if len(versions) != 2 || app == nil || password == nil {
		t.Fatalf("want two versions of an application, its start and a password; got %d versions and:\n%s", len(versions), term.printed)
	}
	if added := addedLines(t, versions[0], versions[1]); added > 6 {
		t.Errorf("the tutorial adds %d lines, want at most 6", added)
	}
	settings, _ := os.ReadFile(filepath.Join(term.dir, ".env"))
	if names := regexp.MustCompile(`=.*`).ReplaceAllString(string(settings), ""); names != "KEYTURN_URL\nACCESS_TOKEN_SECRET\n" {
		t.Errorf("the application's settings are %q", names)
	}

	api := app.Browser().For(t)
	browser := asPage(api)
	wantPage := func(answer *harness.Response, status int, text string) {
		t.Helper()
		if !strings.Contains(string(answer.Want(status).Body), text) {
			t.Errorf("want %q in %s", text, answer)
		}
	}
	signIn := func(email string) { api.Post("login", JSON{"email": email, "password": password[1]}).Want(200) }

	signInPage := browser.Get("/").Want(302).Header.Get("Location")
	if !strings.HasPrefix(signInPage, "/auth/login?next=") {
		t.Fatalf("a stranger is sent to %q", signInPage)
	}
	wantPage(browser.Get(signInPage), 200, "Sign in")

	signIn("user@north.example")
	api.Get("/me").Want(200).WantField("email", "user@north.example")
	wantPage(browser.Post("/cancel", nil), 403, "You cannot open this page")
	wantPage(browser.Get("/"), 200, "Desk, Lamp")
	api.Post("logout", nil).Want(200)
	browser.Get("/").Want(302)

	signIn("admin@north.example")
	browser.Post("/cancel", nil).Want(303)
	wantPage(browser.Get("/"), 200, "None")
}
