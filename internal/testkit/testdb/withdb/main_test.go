package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// The hosts are only handed on, so nothing need listen there.
const hosts = "127.0.0.1:1,127.0.0.2:1"

func TestCommandGetsTheHosts(t *testing.T) {
	t.Setenv(testdb.HostsEnv, "127.0.0.1:1, 127.0.0.2:1")
	file := filepath.Join(t.TempDir(), "hosts")
	if _, err := run(false, []string{"sh", "-c", `printf %s "$KEYHOLD_TEST_CASSANDRA" >"$0"`, file}); err != nil {
		t.Fatal(err)
	}
	if got, err := os.ReadFile(file); string(got) != hosts {
		t.Errorf("the command got %q (%v), want %q", got, err, hosts)
	}
}

func TestExitsAsTheCommandDid(t *testing.T) {
	t.Setenv(testdb.HostsEnv, hosts)
	for script, want := range map[string]int{
		`exit 0`:        0,
		`exit 3`:        3,
		`kill -KILL $$`: 137,
		// Only a signal that is passed on can end this one with 7.
		`trap 'exit 7' TERM; kill -TERM $PPID; for i in 1 2 3 4 5 6 7 8 9; do sleep 1; done`: 7,
	} {
		if got, err := run(false, []string{"sh", "-c", script}); got != want || err != nil {
			t.Errorf("%s: got %d, %v; want %d", script, got, err, want)
		}
	}
}
