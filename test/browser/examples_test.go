package browser_test

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/page"

	"github.com/keyturn/keyturn/test/harness"
)

// An example returns the command that serves it, once it is built.
type example func(t *testing.T, port string) *exec.Cmd

func inExample(folder, program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = harness.Path("examples", folder), []string{"PATH=" + os.Getenv("PATH"), "NEXT_TELEMETRY_DISABLED=1"}
	return cmd
}

func mustBuild(t *testing.T, build func() ([]byte, error)) {
	t.Helper()
	if output, err := build(); err != nil {
		t.Fatalf("build the example: %v\n%s", err, output)
	}
}

var buildFrontEnd = sync.OnceValues(func() ([]byte, error) {
	return inExample("express", "node", harness.Path("node_modules", "vite", "bin", "vite.js"), "build").CombinedOutput()
})

func expressExample(t *testing.T, _ string) *exec.Cmd {
	node := harness.RequireNPM(t, "keyturn", "express", "react", "vite")
	mustBuild(t, buildFrontEnd)
	return inExample("express", node, "server.js")
}

func nextExample(t *testing.T, port string) *exec.Cmd {
	node, next := harness.RequireNPM(t, "keyturn", "next"), harness.Path("node_modules", "next", "dist", "bin", "next")
	mustBuild(t, inExample("nextjs", node, next, "build").CombinedOutput)
	return inExample("nextjs", node, next, "start", "--hostname", "127.0.0.1", "--port", port)
}

func fastAPIExample(t *testing.T, port string) *exec.Cmd {
	cmd := inExample("fastapi", harness.RequirePython(t), "-m", "uvicorn", "app:app", "--port", port)
	cmd.Env = append(cmd.Env, "PYTHONPATH="+harness.Path("kits", "python"), "PYTHONDONTWRITEBYTECODE=1")
	return cmd
}

func goExample(t *testing.T, _ string) *exec.Cmd {
	binary := filepath.Join(t.TempDir(), "orders")
	mustBuild(t, exec.Command("go", "build", "-buildvcs=false", "-o", binary, harness.Path("examples", "go")).CombinedOutput)
	return inExample("go", binary)
}

// start serves the example on the port, in front of a running Keyturn, and returns its URL.
func (e example) start(t *testing.T, s *harness.Server, port int) string {
	cmd := e(t, strconv.Itoa(port))
	cmd.Env = append(cmd.Env, "KEYTURN_URL="+s.URL, "ACCESS_TOKEN_SECRET="+s.Key("ACCESS_TOKEN_SECRET"))
	harness.Listen(t, port, cmd)
	return localURL(port)
}

func localURL(port int) string { return "http://localhost:" + strconv.Itoa(port) }

func TestTheExamples(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name    string
		example example
		// hosted is true where the pages are on Keyturn's own port.
		hosted bool
		// live is true where the page itself follows the session, and signs out.
		live bool
	}{
		{"Next.js", nextExample, false, false},
		{"Express", expressExample, false, true},
		{"FastAPI", fastAPIExample, false, false},
		{"Go", goExample, true, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			port := harness.FreePort(t)
			s, pages := harness.New(t), "/auth"
			if c.hosted {
				s.Set(harness.Env{"APP_URL": localURL(port)})
				pages = s.URL
			}
			s.Start()
			firm := harness.JSON{"firm_id": s.Firm()}
			admin, user := s.Register("admin", firm), s.Register("user", firm)
			outsider := s.Register("admin", harness.JSON{"firm_id": s.Firm()})
			b := openBrowser(t, c.example.start(t, s, port))
			enter := func(u *harness.User) {
				b.wantAt(pages + "/login?next=")
				b.submitPassword(u.Username, u.Password)
				b.see("Signed in as " + u.Username)
			}
			leave := func() {
				b.press("Sign out")
				if !c.live {
					b.see("Stay signed in")
					b.press("Sign out")
				}
			}

			b.visit("/?from=mail")
			enter(admin)
			b.wantExactly("/?from=mail")
			b.see("no orders yet")
			b.fill("Item", markup("Lamp"))
			b.press("Place order")
			order := markup("Lamp") + ", for " + admin.Username
			b.see(order)
			// A user gets no button, so the refusal needs a page left open by the admin, or a call of its own.
			refused := b
			if !c.live {
				refused = b.anotherTab()
				refused.visit("/")
				refused.see("Cancel")
				b.front()
			}
			refused.allowErrors("status of 403", "favicon.ico")

			leave()
			enter(user)
			b.see(order)
			b.seeNo("Cancel")
			if !c.live {
				refused.front()
				refused.press("Cancel")
				refused.see("Your role does not allow this.")
				b.front()
			} else if status := eval[int](b, `fetch("/api/orders/1", { method: "DELETE" }).then((answer) => answer.status)`); status != 403 {
				t.Errorf("a user's DELETE got %d, want 403", status)
			}

			leave()
			enter(outsider)
			b.see("no orders yet")

			leave()
			enter(admin)
			b.see(order)
			b.press("Cancel")
			b.see("no orders yet")
			leave()
			b.wantAt(pages + "/login?next=")
			s.SuperAdmin().Get("users/"+strconv.FormatInt(admin.ID, 10)+"/sessions").WantField("total", 0)
		})
	}
}

func TestReactWaitsOutAnOutage(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.Register("user")
	b := openBrowser(t, example(expressExample).start(t, s, harness.FreePort(t)))
	b.visit("/")
	b.submitPassword(u.Username, u.Password)
	b.see("no orders yet")

	b.allowErrors("status of 503")
	s.Stop()
	b.press("Sign out")
	await[bool](b, `!!document.querySelector("[role=alert]")`)
	b.see("Signed in as " + u.Username)
	b.visit("/")
	b.see("Sign-in cannot be checked at the moment")
	b.wantExactly("/")

	s.Start()
	b.see("Signed in as "+u.Username, "no orders yet")
}

func TestMakeExample(t *testing.T) {
	t.Parallel()
	harness.RequireNPM(t, "keyturn", "express", "react", "vite")
	port, keyturnPort, temporary := harness.FreePort(t), harness.FreePort(t), t.TempDir()
	output, err := os.Create(filepath.Join(t.TempDir(), "output"))
	if err != nil {
		t.Fatal(err)
	}
	defer output.Close()
	printed := func() string {
		text, _ := os.ReadFile(output.Name())
		return string(text)
	}
	cmd := exec.Command(harness.Path("scripts", "example.sh"))
	cmd.Env = []string{
		"PATH=" + os.Getenv("PATH"), "TMPDIR=" + temporary, "KEYTURN_BIN=" + harness.Binary(t),
		"PORT=" + strconv.Itoa(port), "KEYTURN_PORT=" + strconv.Itoa(keyturnPort), "DATA_DIR=" + filepath.Join(temporary, "keyturn-real"),
	}
	cmd.Stdout, cmd.Stderr = output, output
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	interrupt := sync.OnceValue(func() error {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		return cmd.Wait()
	})
	t.Cleanup(func() {
		if err := interrupt(); err != nil || t.Failed() {
			t.Errorf("the script ended with %v, and printed:\n%s", err, printed())
		}
	})
	harness.Eventually(t, "the example is up", func() bool {
		return strings.Contains(printed(), localURL(port)) && listens(keyturnPort)
	})

	b := openBrowser(t, localURL(port))
	b.visit("/")
	b.submitPassword("admin@north.example", regexp.MustCompile(`Password: (\S+)`).FindStringSubmatch(printed())[1])
	b.see("(admin)", "no orders yet")
	b.visit("about:blank#left")

	_ = interrupt()
	if left, _ := filepath.Glob(filepath.Join(temporary, "keyturn-*")); len(left) > 0 || listens(port) || listens(keyturnPort) {
		t.Errorf("left behind: folders %v, the application %t, Keyturn %t", left, listens(port), listens(keyturnPort))
	}
}

func listens(port int) bool {
	conn, err := net.Dial("tcp", "127.0.0.1:"+strconv.Itoa(port))
	return err == nil && conn.Close() == nil
}

// front brings the tab forward, as a person does before they use it.
func (b *tab) front() { call(b, page.BringToFront, cdp.Empty{}) }
