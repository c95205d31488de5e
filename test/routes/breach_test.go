package routes

import (
	"crypto/sha1"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func TestALeakedPasswordCannotBeChosen(t *testing.T) {
	s := start(t)
	const leaked = "plum caf\u00e9 lantern"
	root, mara := s.SuperAdmin(), s.User("user", JSON{"password": leaked})
	list := filepath.Join(t.TempDir(), "leaked.txt")
	if err := os.WriteFile(list, fmt.Appendf(nil, "%X:12\r\n", sha1.Sum([]byte(leaked))), 0o600); err != nil {
		t.Fatal(err)
	}
	s.Restart(Env{"PASSWORD_BREACH_LIST": list, "PASSWORD_BLOCKLIST": "false"})
	for _, spelling := range []string{leaked, "plum cafe\u0301 lantern"} {
		root.Post("register", JSON{"username": "noor", "password": spelling}).WantError(400, "weak_password")
	}
	mara.Login(mara).Want(200)
	root.Post("register", JSON{"username": "noor", "password": newPassword}).Want(201)

	if err := os.Remove(list); err != nil {
		t.Fatal(err)
	}
	root.Post("register", JSON{"username": "ines", "password": newPassword}).Want(503)
	s.WaitOutput("PASSWORD_BREACH_LIST")
	s.Run("config", "check").Want(1, "PASSWORD_BREACH_LIST")
	s.Run("serve").Want(1, "PASSWORD_BREACH_LIST")
	s.Run("reset-password", mara.Username, "--password", newPassword).Want(1, "PASSWORD_BREACH_LIST")
	s.Run("audit", "verify").Want(0)
}

func TestAPasswordThatLeakedDecomposedCannotBeChosen(t *testing.T) {
	list := filepath.Join(t.TempDir(), "leaked.txt")
	if err := os.WriteFile(list, fmt.Appendf(nil, "%x\n", sha1.Sum([]byte("plum cafe\u0301 lantern"))), 0o600); err != nil {
		t.Fatal(err)
	}
	root := start(t, Env{"PASSWORD_BREACH_LIST": list}).SuperAdmin()
	root.Post("register", JSON{"username": "noor", "password": "plum caf\u00e9 lantern"}).WantError(400, "weak_password")
}
