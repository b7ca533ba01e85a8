// Package typescript_test runs the TypeScript client's own tests.
package typescript_test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/keyholdtest"
)

func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, args...)
	var stderr strings.Builder
	cmd.Dir, cmd.Stderr, cmd.WaitDelay = dir, &stderr, time.Second
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

func build(t *testing.T) {
	t.Helper()
	if _, err := exec.LookPath("npm"); err != nil && os.Getenv("CI") != "true" {
		t.Skip("npm is missing (on Debian: apt-get install nodejs npm)")
	}
	run(t, "../..", "make", "typescript")
}

func TestGeneratedCodeIsFresh(t *testing.T) {
	build(t)
	run(t, ".", "node", "scripts/generate.js", "--check")
}

func TestClient(t *testing.T) {
	build(t)
	server := keyholdtest.Start(t)
	t.Setenv("KEYHOLD_URL", server.URL)
	t.Setenv("KEYHOLD_KEY", server.MasterKey.Reveal())
	files, err := filepath.Glob("test/*.test.js")
	testkit.Check(t, err)
	t.Log(run(t, ".", "node", append([]string{"--experimental-vm-modules", "--test", "--test-reporter=spec"}, files...)...))
}

func TestInstalledPackageRunsTheReadme(t *testing.T) {
	build(t)
	project := t.TempDir()
	write := func(name, text string) {
		testkit.Check(t, os.WriteFile(filepath.Join(project, name), []byte(text), 0o600))
	}
	write("package.json", "{}")
	archive := run(t, ".", "npm", "pack", "--silent", "--pack-destination", project)
	run(t, project, "npm", "install", "--offline", "--no-audit", "./"+archive)

	server := keyholdtest.Start(t)
	readme, err := os.ReadFile(filepath.Join(project, "node_modules/keyhold/README.md"))
	testkit.Check(t, err)
	_, example, _ := strings.Cut(string(readme), "```js\n")
	example, _, _ = strings.Cut(example, "```")
	const address = "http://127.0.0.1:8080"
	if !strings.Contains(example, address) {
		t.Fatalf("the first example does not call %s:\n%s", address, example)
	}
	write("example.mjs", strings.ReplaceAll(example, address, server.URL))
	for permission, want := range map[client.Permission]string{client.PermissionBilling: "hello, acme", client.PermissionNone: "refused: forbidden"} {
		issued := server.Issue(t, "acme", client.NewKey{Permission: permission})
		if got := run(t, project, "node", "example.mjs", issued.Secret.Reveal()); got != want {
			t.Errorf("the example printed %q, want %q", got, want)
		}
	}

	// No framework is installed there.
	write("require.cjs", `for (const name of ["express", "fastify", "hono"]) console.log(typeof require("keyhold/" + name).guard)`)
	if got := run(t, project, "node", "require.cjs"); got != "function\nfunction\nfunction" {
		t.Errorf("require gave %q", got)
	}

	// Nor are Node.js's types.
	write("typed.mts", `import { Keyhold } from "keyhold"; (await new Keyhold({ urls: [] }).verify("key")).accountId satisfies string | undefined;`)
	tsc, err := filepath.Abs("node_modules/.bin/tsc")
	testkit.Check(t, err)
	run(t, project, tsc, "--strict", "--noEmit", "--module", "nodenext", "--skipDefaultLibCheck", "typed.mts")
}
