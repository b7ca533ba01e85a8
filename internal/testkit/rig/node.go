package rig

import (
	"os"
	"slices"
	"testing"
)

// Node is a `keyhold serve` that belongs to one test. It must have shut down
// cleanly by the end of that test, unless it was killed on purpose.
type Node struct {
	tb     testing.TB
	store  Store
	prog   Program
	args   []string
	proc   *process
	ended  bool
	oldLog string
}

// Start serves the store on a free loopback port, with further flags for `serve`.
func (s Store) Start(tb testing.TB, flags ...string) *Node {
	tb.Helper()
	return s.StartProgram(tb, Keyhold, flags...)
}

// StartProgram is [Store.Start] with another program in keyhold's place.
func (s Store) StartProgram(tb testing.TB, p Program, flags ...string) *Node {
	tb.Helper()
	n := &Node{tb: tb, store: s, prog: p, args: s.serveArgs(flags)}
	n.launch()
	tb.Cleanup(func() {
		n.Stop()
		if tb.Failed() {
			tb.Logf("node log:\n%s", tail(n.Log()))
		}
	})
	return n
}

func (s Store) serveArgs(flags []string) []string {
	return slices.Concat([]string{"serve", "--listen", "127.0.0.1:0"}, s.Flags, flags)
}

func (n *Node) launch() {
	n.tb.Helper()
	p, err := launch(n.prog, n.args)
	if err != nil {
		n.tb.Fatal(err)
	}
	n.proc, n.ended = p, false
}

// URL is the address of --listen. A restart changes it.
func (n *Node) URL() string { return n.proc.url }

// PublicURL is the address of --public-listen, or empty.
func (n *Node) PublicURL() string { return n.proc.publicURL }

// VerifyURL is where --verify-listen serves, if it was given.
func (n *Node) VerifyURL() string { return n.proc.verifyURL }

// Client calls the node with the store's master key.
func (n *Node) Client(tb testing.TB) Client { return NewClient(tb, n.URL()).As(n.store.MasterKey) }

// Stdout is what the current process has printed so far.
func (n *Node) Stdout() string { return n.proc.stdout.String() }

// Log is what the node has written to stderr so far, across restarts.
func (n *Node) Log() string { return n.oldLog + n.proc.stderr.String() }

// Signal sends a signal and does not wait for its effect.
func (n *Node) Signal(sig os.Signal) {
	n.tb.Helper()
	if err := n.proc.cmd.Process.Signal(sig); err != nil {
		n.tb.Fatalf("send %v: %v", sig, err)
	}
}

// Wait waits for a node that has been signalled to exit with status 0.
func (n *Node) Wait() {
	n.tb.Helper()
	n.end(n.proc.wait)
}

// Stop shuts the node down with SIGTERM, unless it has been ended already.
func (n *Node) Stop() {
	n.tb.Helper()
	n.end(n.proc.stop)
}

// StopWithStatus is [Node.Stop] for a shutdown that may fail. It returns the exit status.
func (n *Node) StopWithStatus() int {
	n.tb.Helper()
	n.end(func() error {
		_ = n.proc.stop() // the status says how it went
		return n.proc.raced()
	})
	return n.proc.cmd.ProcessState.ExitCode()
}

// Kill ends the node as a crash would.
func (n *Node) Kill() {
	n.tb.Helper()
	n.end(func() error {
		n.proc.kill()
		return n.proc.raced()
	})
}

// Restart stops the node if it runs and starts it again with the same flags.
func (n *Node) Restart() {
	n.tb.Helper()
	n.Stop()
	log := n.Log()
	n.launch()
	n.oldLog = log
}

func (n *Node) end(how func() error) {
	n.tb.Helper()
	if n.ended {
		return
	}
	n.ended = true
	if err := how(); err != nil {
		n.tb.Error(err)
	}
}

func tail(log string) string { return log[max(0, len(log)-4096):] }
