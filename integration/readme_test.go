package integration

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

var shellBlock = regexp.MustCompile("(?ms)^```sh\n(.*?)^```")

func TestReadmeExample(t *testing.T) {
	t.Parallel()
	_, section, _ := strings.Cut(readFile(t, rig.Path(t, "README.md")), "\n## Issue, verify, revoke\n")
	section, _, _ = strings.Cut(section, "\n## ")
	rig.EachStore(t, func(t *testing.T, s rig.Store) { runExamples(t, s, section) })
}

// The guide reports on every account, so it needs a store of its own.
func TestChargingGuide(t *testing.T) {
	t.Parallel()
	runExamples(t, rig.Embedded(t), readFile(t, rig.Path(t, "docs/charging.md")))
}

// runExamples runs a page's sh blocks as one script, which must print what their "# =>" lines show.
func runExamples(t *testing.T, s rig.Store, page string) {
	const address = "http://127.0.0.1:8080"
	var script string
	for _, block := range shellBlock.FindAllStringSubmatch(page, -1) {
		script += block[1]
	}
	if !strings.Contains(script, address) {
		t.Fatalf("no sh block calls %s", address)
	}
	var want list
	for line := range strings.Lines(script) {
		if output, ok := strings.CutPrefix(strings.TrimSpace(line), "# => "); ok {
			want = append(want, output)
		}
	}
	if len(want) == 0 {
		t.Fatal("the example shows no output")
	}

	script = strings.ReplaceAll(script, address, s.Start(t).URL())
	if strings.Contains(script, ":8080") {
		t.Fatalf("the example must spell every address as %s, or it would call some other server", address)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "bash", "-euo", "pipefail", "-c", script)
	cmd.Dir = t.TempDir()
	cmd.Env = list{"PATH=" + os.Getenv("PATH"), "KEYHOLD_KEY=" + s.MasterKey}
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("the example, which needs curl and jq, failed: %v\n%s%s", err, out, &stderr)
	}
	equal(t, "output", strings.Split(strings.TrimSpace(string(out)), "\n"), want)
}
