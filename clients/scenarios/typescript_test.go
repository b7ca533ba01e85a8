package scenarios

import (
	"os"
	"os/exec"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func init() {
	drivers = append(drivers, driver{
		name:       "typescript",
		frameworks: []string{"express", "fastify", "hono"},
		command: func(t *testing.T) []string {
			if _, err := exec.LookPath("npm"); err != nil && os.Getenv("CI") != "true" {
				t.Skip("npm is missing (on Debian: apt-get install nodejs npm)")
			}
			build := exec.CommandContext(t.Context(), "make", "typescript")
			build.Dir = rig.Path(t, ".")
			if out, err := build.CombinedOutput(); err != nil {
				t.Fatalf("%s: %v\n%s", build, err, out)
			}
			return []string{"node", rig.Path(t, "clients/typescript/test/driver.js")}
		},
	})
}
