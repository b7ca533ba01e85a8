// Package python_test runs the Python client's own tests, against the real binary.
package python_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// run returns a program's output, and fails the test if the program does.
func run(t *testing.T, dir string, env []string, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", program, strings.Join(args, " "), err, out)
	}
	return string(out)
}

// python installs the development tools, and returns the interpreter that has them.
func python(t *testing.T) string {
	t.Helper()
	if exec.CommandContext(t.Context(), "python3", "-c", "import ensurepip, tomllib").Run() != nil && os.Getenv("CI") != "true" {
		t.Skip("Python 3.11 or later is missing (on Debian: apt-get install python3-venv)")
	}
	run(t, ".", nil, "make", "venv")
	return rig.Path(t, "clients/python/.venv/bin/python")
}

func TestPytest(t *testing.T) {
	python := python(t)
	t.Parallel()
	store := rig.Embedded(t)
	node := store.Start(t)
	t.Log(run(t, ".", []string{"KEYHOLD_URL=" + node.URL(), "KEYHOLD_KEY=" + store.MasterKey}, python, "-m", "pytest", "-q"))
}

func TestGeneratedCodeIsCurrent(t *testing.T) {
	python := python(t)
	t.Parallel()
	dir := t.TempDir()
	run(t, ".", nil, python, "tools/generate.py", dir)
	for _, name := range []string{"types.py", "_operations.py"} {
		want, err := os.ReadFile(filepath.Join(dir, name))
		testkit.Check(t, err)
		got, err := os.ReadFile(filepath.Join("src/keyhold", name))
		testkit.Check(t, err)
		if !bytes.Equal(got, want) {
			t.Errorf("%s is behind the OpenAPI file; run `make -C clients/python generate`", name)
		}
	}
}

func TestWheelRunsTheReadmeExample(t *testing.T) {
	python := python(t)
	t.Parallel()
	dir := t.TempDir()
	run(t, ".", nil, "make", "wheel", "OUT="+dir)
	wheels, _ := filepath.Glob(filepath.Join(dir, "keyhold-*.whl"))
	if len(wheels) != 1 {
		t.Fatalf("the wheels are %q, want one", wheels)
	}
	installed := filepath.Join(dir, "venv/bin/python")
	run(t, dir, nil, python, "-m", "venv", "--without-pip", "venv")
	run(t, dir, nil, python, "-m", "pip", "--python", installed, "install", "--quiet", "--no-compile",
		"--constraint", rig.Path(t, "clients/python/requirements-dev.txt"), wheels[0])
	run(t, dir, nil, installed, "-I", "-c", "import importlib.resources as r; assert (r.files('keyhold') / 'py.typed').is_file()")

	readme, err := os.ReadFile("README.md")
	testkit.Check(t, err)
	example := regexp.MustCompile("(?s)```python\n(.*?)```").FindSubmatch(readme)[1]
	node := rig.Embedded(t).Start(t)
	master := node.Client(t)
	account := master.NewAccount()
	key := master.NewKey(account, "billing")
	code := strings.ReplaceAll(string(example), "http://127.0.0.1:8080", node.URL())
	if got, want := run(t, dir, nil, installed, "-I", "-c", code, key.Secret), "True valid "+string(account)+"\n"; got != want {
		t.Errorf("the example printed %q, want %q", got, want)
	}
}
