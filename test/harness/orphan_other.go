//go:build !linux

package harness

import "os/exec"

// DieWithTest does nothing here: only Linux can tie a child's life to its parent's.
func DieWithTest(*exec.Cmd) {}
