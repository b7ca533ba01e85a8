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

var readmeExample = regexp.MustCompile("(?ms)^## Issue, verify, revoke$.*?^```sh\n(.*?)^```")

func TestReadmeExample(t *testing.T) {
	t.Parallel()
	const address = "http://127.0.0.1:8080"
	match := readmeExample.FindStringSubmatch(readFile(t, rig.Path(t, "README.md")))
	if match == nil || !strings.Contains(match[1], address) {
		t.Fatalf("README.md has no sh block that calls %s under its example's heading", address)
	}
	var want list
	for line := range strings.Lines(match[1]) {
		if output, ok := strings.CutPrefix(strings.TrimSpace(line), "# => "); ok {
			want = append(want, output)
		}
	}
	if len(want) == 0 {
		t.Fatal("the example shows no output")
	}

	rig.EachStore(t, func(t *testing.T, s rig.Store) {
		script := strings.ReplaceAll(match[1], address, s.Start(t).URL())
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
	})
}
