package integration

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// failed checks that a command gave up with a message that holds each of words.
func failed(t *testing.T, r rig.Result, words ...string) {
	t.Helper()
	if r.Exit == 0 || r.Stdout != "" {
		t.Errorf("exit %d, stdout %q; want a failure and no output", r.Exit, r.Stdout)
	}
	for _, word := range words {
		if !strings.Contains(strings.ToLower(r.Stderr), word) {
			t.Errorf("the message does not mention %q:\n%s", word, r.Stderr)
		}
	}
}

func TestFirstServeOnTheEmbeddedStore(t *testing.T) {
	t.Parallel()
	s := rig.Directory(filepath.Join(t.TempDir(), "data"))
	n := s.Start(t)
	rig.Eventually(t, "the master key is printed", func() bool { return strings.HasSuffix(n.Stdout(), "\n") })
	n.Client(t).As(strings.TrimSuffix(n.Stdout(), "\n")).NewAccount()

	failed(t, s.Run(t, "serve", "--listen", "127.0.0.1:0"), "another")
}

func TestInitAgain(t *testing.T) {
	t.Parallel()
	rig.EachStore(t, func(t *testing.T, s rig.Store) {
		if r := s.Run(t, "init"); r.Exit != 0 || r.Stdout != "" {
			t.Errorf("a second init gave %+v; want success and no key", r)
		}
		m := s.Init(t, "--new-master-key").Start(t).Client(t)
		m.NewAccount()
		m.As(s.MasterKey).NewAccount()
	})
}

func TestInitFromSeveralNodesAtOnce(t *testing.T) {
	t.Parallel()
	s := rig.Keyspace(testdb.Shared(t), testdb.Keyspace(t))
	failed(t, s.Run(t, "serve", "--listen", "127.0.0.1:0"), "keyhold init")

	results := make([]rig.Result, 4)
	rig.Concurrently(t, len(results), len(results), func(i int) { results[i] = s.Run(t, "init") })
	var printed list
	for _, r := range results {
		if r.Exit != 0 {
			t.Errorf("init failed:\n%s", r.Stderr)
		}
		printed = append(printed, strings.Fields(r.Stdout)...)
	}
	if len(printed) != 1 {
		t.Fatalf("%d master keys were printed, want 1", len(printed))
	}
	s.MasterKey = printed[0]
	m := s.Start(t).Client(t)
	equal(t, "master keys", len(m.List("/v1/master-keys")), 1)
	events := m.List("/v1/events")
	equal(t, "events", len(events), 1)
	for _, e := range events {
		has(t, "event", e, obj{"type": "key.created", "account_id": nil, "actor": obj{"type": "system", "key_id": nil}})
	}
}
