package examples_test

import (
	"errors"
	"os"
	"os/exec"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/keyholdtest"
)

func TestZapier(t *testing.T) {
	node := installed(t, "node", "nodejs npm")
	run := func(env []string, program string, args ...string) {
		cmd := exec.CommandContext(t.Context(), program, args...)
		cmd.Dir, cmd.Env = "zapier", env
		out, err := cmd.CombinedOutput()
		t.Logf("%s\n%s", cmd, out)
		testkit.Check(t, err)
	}
	if _, err := os.Stat("zapier/node_modules"); errors.Is(err, os.ErrNotExist) {
		run(nil, installed(t, "npm", "npm"), "ci")
	}
	keyhold := keyholdtest.Start(t)
	// No other variable gets through: with a LOGGING_TOKEN, the platform would send its logs to Zapier.
	run([]string{"KEYHOLD_URL=" + keyhold.URL, "KEYHOLD_KEY=" + keyhold.MasterKey.Reveal()}, node, "--test", "test/app.test.js")
}
