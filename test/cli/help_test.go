package cli

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestEveryCommandsHelpHasAnExample(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	listed := regexp.MustCompile(`(?m)^  ([a-z-]+) +\S`)
	seen := 0
	var check func(command ...string)
	check = func(command ...string) {
		help := s.Run(append(slices.Clone(command), "--help")...).Want(0).Output()
		_, example, _ := strings.Cut(help, "Examples:\n")
		if line, _, _ := strings.Cut(example, "\n"); !strings.Contains(line, "keyturn "+strings.Join(command, " ")) {
			t.Errorf("%v has no example:\n%s", command, help)
		}
		seen++
		_, below, _ := strings.Cut(help, "Available Commands:\n")
		below, _, _ = strings.Cut(below, "\n\n")
		for _, found := range listed.FindAllStringSubmatch(below, -1) {
			if found[1] != "help" {
				check(append(slices.Clone(command), found[1])...)
			}
		}
	}
	if check(); seen < 20 {
		t.Errorf("only %d commands were found", seen)
	}
}

func TestTheVersionFlagIsTheVersionCommand(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	s.Run("--version").Want(0, s.Run("version").Want(0, "keyturn ").Output())
}

func TestServeTakesItsPortAndHostAsFlags(t *testing.T) {
	t.Parallel()
	s, port := harness.New(t, harness.Env{"HOST": "127.0.0.2"}), harness.FreePort(t)
	cmd := s.Command("serve", "--host", "127.0.0.1", "--port", strconv.Itoa(port))
	// Listen sets PORT, which the shell takes away again.
	cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", `PORT=1 exec "$@"`, "sh"}, cmd.Args...)
	page := s.Client().On(harness.Listen(t, port, cmd).Server).Get("/login").Want(200)
	if !strings.Contains(string(page.Body), fmt.Sprint("localhost:", port)) {
		t.Error("PUBLIC_URL did not follow the port")
	}
	for _, wrong := range []string{"0", "65536", "http"} {
		s.Run("serve", "--port", wrong).Want(2, "--port")
	}
}
