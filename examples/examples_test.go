// Package examples_test runs the examples that are not Go on the real programs
// that they are for.
package examples_test

import (
	"os"
	"os/exec"
	"testing"
)

// installed returns the path of a program, and without it ends the test.
func installed(t *testing.T, program, debianPackage string) string {
	t.Helper()
	// Debian keeps /usr/sbin off the PATH of users other than root.
	for _, name := range []string{program, "/usr/sbin/" + program} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	end := t.Skipf
	if os.Getenv("CI") == "true" {
		end = t.Fatalf
	}
	end("%s is missing (on Debian: apt-get install %s)", program, debianPackage)
	return ""
}
