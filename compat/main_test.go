// Package compat holds this version to what released versions promised: their
// interfaces, and the data that they wrote. See docs/compatibility.md.
package compat

import (
	"bytes"
	"os"
	"os/exec"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestMain(m *testing.M) { testkit.Main(m) }

type obj = rig.JSON

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	testkit.Check(t, err)
	return data
}

func writeFile(t *testing.T, path string, data []byte) {
	t.Helper()
	testkit.Check(t, os.WriteFile(path, data, 0o600))
}

// goTool runs a go command in dir, with no network. It builds as the tests
// were built, so that it finds their packages in the cache.
func goTool(t *testing.T, dir, command string, args ...string) string {
	t.Helper()
	if os.Getenv("KEYHOLD_TEST_RACE") == "1" {
		args = append([]string{"-race"}, args...)
	}
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "go", append([]string{command}, args...)...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	cmd.Env = append(cmd.Environ(), "GOPROXY=off", "GOWORK=off")
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, &stderr)
	}
	return string(out)
}

// succeed fails the test unless a keyhold command did.
func succeed(t *testing.T, r rig.Result) rig.Result {
	t.Helper()
	if r.Exit != 0 {
		t.Fatalf("exit status %d:\n%s%s", r.Exit, r.Stdout, r.Stderr)
	}
	return r
}
