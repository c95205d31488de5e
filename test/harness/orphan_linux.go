package harness

import (
	"os/exec"
	"syscall"
)

// DieWithTest makes a child end when the test process does, even if that is killed or times out.
func DieWithTest(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
