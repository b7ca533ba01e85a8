package scenarios

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"os/exec"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// A driver is a program that works one client; see README.md.
type driver struct {
	name       string
	frameworks []string
	command    func(t *testing.T) []string
}

var drivers = []driver{{
	name:       "go",
	frameworks: []string{"http", "gin"},
	command: func(t *testing.T) []string {
		path, err := rig.Program{Package: "./clients/scenarios/driver"}.Build()
		testkit.Check(t, err)
		return []string{path}
	},
}}

// patience only decides how soon a broken driver is given up.
const patience = 90 * time.Second

// A client is a running driver.
type client struct {
	s       *scene
	cmd     *exec.Cmd
	stdin   io.Writer
	answers *bufio.Reader
}

// open starts a client of the nodes at urls. It must exit by itself at the end
// of its input, and have printed no key.
func (s *scene) open(options obj, urls ...string) *client {
	s.Helper()
	cmd := exec.Command(s.command[0], s.command[1:]...) //nolint:gosec,noctx // A driver of this repository, ended below.
	var stderr bytes.Buffer
	cmd.Stderr, cmd.WaitDelay = &stderr, time.Second
	stdin, err := cmd.StdinPipe()
	testkit.Check(s, err)
	stdout, err := cmd.StdoutPipe()
	testkit.Check(s, err)
	testkit.Check(s, cmd.Start())
	c := &client{s, cmd, stdin, bufio.NewReader(stdout)}
	s.Cleanup(func() {
		_ = stdin.Close() // Wait says how the driver took it
		defer c.killIfStuck()()
		if err := cmd.Wait(); err != nil {
			s.Errorf("the driver ended with %v", err)
		}
		if secret.Match(stderr.Bytes()) {
			s.Error("the driver logged a key")
		}
		if s.Failed() {
			s.Logf("driver log:\n%s", &stderr)
		}
	})
	c.must("open", obj{"urls": urls}.Merge(options))
	return c
}

func (c *client) killIfStuck() (stop func() bool) {
	return time.AfterFunc(patience, func() { _ = c.cmd.Process.Kill() }).Stop
}

// do returns the driver's answer, which may be an error.
func (c *client) do(op string, args obj) (answer obj) {
	c.s.Helper()
	defer c.killIfStuck()()
	testkit.Check(c.s, json.NewEncoder(c.stdin).Encode(args.Merge(obj{"op": op})))
	line, err := c.answers.ReadBytes('\n')
	if err != nil || json.Unmarshal(line, &answer) != nil {
		c.s.Fatalf("%s: the driver answered %q, %v", op, line, err)
	}
	if secret.MatchString(answer.Str("message")) {
		c.s.Errorf("%s: the error holds a key", op)
	}
	return answer
}

func (c *client) must(op string, args obj) obj {
	c.s.Helper()
	answer := c.do(op, args)
	if answer["error"] != nil {
		c.s.Fatalf("%s: %v", op, answer)
	}
	return answer
}

func (c *client) verify(k rig.Key, request ...obj) obj {
	c.s.Helper()
	return c.do("verify", obj{"key": k.Secret, "request": obj{}.Merge(request...)})
}

// want fails the test unless a verification gives this code, or "unavailable".
func (c *client) want(code string, k rig.Key, request ...obj) obj {
	c.s.Helper()
	got, want := c.verify(k, request...), obj{"code": code, "valid": code == "valid"}
	if code == "unavailable" {
		want = obj{"error": code}
	}
	if got.Diff(want) != "" {
		c.s.Fatalf("verify %v: got %v, want %s", request, got, code)
	}
	return got
}

// many verifies k from several workers, and counts the codes.
func (c *client) many(count int, k rig.Key, request ...obj) obj {
	c.s.Helper()
	return c.must("verify_many", obj{"key": k.Secret, "request": obj{}.Merge(request...), "count": count, "workers": 4}).Object("codes")
}

func (c *client) local() int {
	c.s.Helper()
	return c.must("stats", nil).Int("local")
}

// hold verifies k until an answer comes from the client's memory, and returns how often.
func (c *client) hold(k rig.Key, request ...obj) (calls int) {
	c.s.Helper()
	rig.Eventually(c.s, "a check is answered locally", func() bool {
		before := c.local()
		c.s.has("the checks", c.many(20, k, request...), obj{"valid": 20})
		calls += 20
		return c.s.Failed() || c.local() > before
	})
	return calls
}
