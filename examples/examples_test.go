// Package examples_test runs the examples that are not Go on the real programs
// that they are for.
package examples_test

import (
	"os"
	"os/exec"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// installed returns the path of a program, and without it ends the test.
func installed(t *testing.T, program, debianPackage string) string {
	t.Helper()
	// Debian keeps /usr/sbin off the PATH of users other than root.
	for _, name := range []string{program, "/usr/sbin/" + program} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	missing(t, program+" is missing (on Debian: apt-get install "+debianPackage+")")
	return ""
}

// missing skips the test, or fails it in CI.
func missing(t *testing.T, advice string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(advice)
	}
	t.Skip(advice)
}
