package rig

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

const raceReport = "WARNING: DATA RACE"

var root = sync.OnceValues(func() (string, error) {
	out, err := exec.CommandContext(context.Background(), "go", "env", "GOMOD").Output()
	if err != nil {
		return "", fmt.Errorf("find the module: %w", err)
	}
	return filepath.Dir(strings.TrimSpace(string(out))), nil
})

// Path gives the absolute path of a file of the repository.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	dir, err := root()
	if err != nil {
		tb.Fatal(err)
	}
	return filepath.Join(dir, name)
}

// Program is a main package that takes keyhold's command line.
type Program struct {
	Package string   // relative to the repository, such as "./cmd/keyhold"
	Commit  string   // built from the repository's history; "" is the working tree
	Env     []string // further variables, as NAME=value
}

// Keyhold is the program that is shipped.
var Keyhold = Program{Package: "./cmd/keyhold"}

// builds maps a commit and a package to the function that builds it once.
var builds sync.Map

// Build returns the path of the program's binary, which the first call builds.
func (p Program) Build() (string, error) {
	once, _ := builds.LoadOrStore(p.Commit+" "+p.Package, sync.OnceValues(p.build))
	return once.(func() (string, error))()
}

func (p Program) build() (string, error) {
	src, err := root()
	if err != nil {
		return "", err
	}
	dir, err := scratch()
	if err != nil {
		return "", err
	}
	if p.Commit == "" {
		err = dependOnSources(src)
	} else {
		dir = filepath.Join(dir, p.Commit)
		src, err = checkOut(src, p.Commit, filepath.Join(dir, "src"))
	}
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, filepath.Base(p.Package))
	args := []string{"build", "-o", path}
	if p.Commit != "" {
		args = append(args, "-buildvcs=false")
	}
	if os.Getenv("KEYHOLD_TEST_RACE") == "1" {
		args = append(args, "-race")
	}
	cmd := exec.CommandContext(context.Background(), "go", append(args, p.Package)...)
	cmd.Dir = src
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build %s: %w\n%s", p.Package, err, out)
	}
	return path, nil
}

// ErrNoCommit is the error of a Program whose commit git cannot find, as in a shallow clone.
var ErrNoCommit = errors.New("the commit is not in this repository's history; try `git fetch --unshallow`")

// checkOut writes a commit's files to dir, and leaves the repository as it is.
func checkOut(repository, commit, dir string) (string, error) {
	git := func(args ...string) *exec.Cmd {
		return exec.CommandContext(context.Background(), "git", append([]string{"-C", repository}, args...)...)
	}
	if out, err := git("cat-file", "-e", commit+"^{commit}").CombinedOutput(); err != nil {
		return "", fmt.Errorf("%s: %w (%w: %s)", commit, ErrNoCommit, err, out)
	}
	archive, err := git("archive", "--format=zip", "-0", commit).Output()
	if err != nil {
		return "", fmt.Errorf("git archive %s: %w", commit, err)
	}
	files, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		return "", err
	}
	return dir, os.CopyFS(dir, files)
}

// dependOnSources lists the service's directories, which makes `go test` drop
// a cached pass when a file in them changes. The tests import none of them.
func dependOnSources(src string) error {
	for _, dir := range []string{"cmd", "internal", "schema", "cql"} {
		visit := func(_ string, _ fs.DirEntry, err error) error { return err }
		if err := filepath.WalkDir(filepath.Join(src, dir), visit); err != nil {
			return err
		}
	}
	return nil
}

// command prepares the binary so that the developer's own KEYHOLD_ settings
// cannot point it at a real deployment.
func (p Program) command(ctx context.Context, args []string) (*exec.Cmd, error) {
	path, err := p.Build()
	if err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Dir = filepath.Dir(path)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "KEYHOLD_") })
	cmd.Env = append(cmd.Env, p.Env...)
	dieWithParent(cmd)
	return cmd, nil
}

// Result is what a finished command left behind.
type Result struct {
	Stdout, Stderr string
	Exit           int
}

// Run runs a command that is expected to end by itself, well or badly.
func Run(tb testing.TB, args ...string) Result {
	tb.Helper()
	return Keyhold.Run(tb, args...)
}

// Run is [Run] with this program in keyhold's place.
func (p Program) Run(tb testing.TB, args ...string) Result {
	tb.Helper()
	r, err := p.run(args)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

// Begin starts a command that the test will wait for or kill. It ends with the test at the latest.
func Begin(tb testing.TB, args ...string) *exec.Cmd {
	tb.Helper()
	cmd, err := Keyhold.command(tb.Context(), args)
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		tb.Fatal(err)
	}
	return cmd
}

func (p Program) run(args []string) (Result, error) {
	// A first build must not count against the command's time.
	if _, err := p.Build(); err != nil {
		return Result{}, err
	}
	// An init makes some thirty tables, in turn with those of other tests.
	ctx, cancel := context.WithTimeout(context.Background(), 3*patience)
	defer cancel()
	cmd, err := p.command(ctx, args)
	if err != nil {
		return Result{}, err
	}
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err = cmd.Run()
	_, exited := errors.AsType[*exec.ExitError](err)
	switch {
	case ctx.Err() != nil:
		return Result{}, fmt.Errorf("keyhold %s did not end:\n%s", args[0], &stderr)
	case err != nil && !exited:
		return Result{}, err
	case strings.Contains(stderr.String(), raceReport):
		return Result{}, fmt.Errorf("keyhold %s raced:\n%s", args[0], &stderr)
	}
	return Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}, nil
}
