package rig

import (
	"os/exec"
	"syscall"
)

// dieWithParent covers the exits that run no cleanup: a panic or a test time-out.
func dieWithParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
