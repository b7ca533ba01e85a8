//go:build !linux

package rig

import "os/exec"

// dieWithParent needs Linux. Elsewhere only the test's cleanup ends a process.
func dieWithParent(*exec.Cmd) {}
