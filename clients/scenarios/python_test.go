package scenarios

import (
	"os"
	"os/exec"
	"sync"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func init() {
	drivers = append(drivers,
		driver{name: "python", frameworks: []string{"flask", "django"}, command: pythonDriver()},
		driver{name: "python-async", frameworks: []string{"fastapi", "django-asgi"}, command: pythonDriver("--async")},
	)
}

// installingPython keeps the two drivers from making one environment at once.
var installingPython sync.Mutex

func pythonDriver(flags ...string) func(*testing.T) []string {
	return func(t *testing.T) []string {
		t.Helper()
		if exec.CommandContext(t.Context(), "python3", "-c", "import ensurepip, tomllib").Run() != nil && os.Getenv("CI") != "true" {
			t.Skip("Python 3.11 or later is missing (on Debian: apt-get install python3-venv)")
		}
		installingPython.Lock()
		defer installingPython.Unlock()
		if out, err := exec.CommandContext(t.Context(), "make", "-C", rig.Path(t, "clients/python"), "venv").CombinedOutput(); err != nil {
			t.Fatalf("installing Python's packages: %v\n%s", err, out)
		}
		return append([]string{rig.Path(t, "clients/python/.venv/bin/python"), rig.Path(t, "clients/python/tests/driver.py")}, flags...)
	}
}
