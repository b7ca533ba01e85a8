package rig

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// Store is a place for nodes to keep their data, and the way in to it.
type Store struct {
	// Flags name the store to `init` and `serve`.
	Flags []string
	// MasterKey is empty until Init.
	MasterKey string
	// Dir is the embedded store's directory; empty for Cassandra.
	Dir string
	// Keyspace is empty for the embedded store.
	Keyspace string
}

// Directory names an embedded store, which may not exist yet.
func Directory(dir string) Store { return Store{Flags: []string{"--data-dir", dir}, Dir: dir} }

// Keyspace names a Cassandra store, which may not exist yet.
func Keyspace(hosts []string, name string, flags ...string) Store {
	return Store{
		Flags:    append([]string{"--cassandra", strings.Join(hosts, ","), "--keyspace", name}, flags...),
		Keyspace: name,
	}
}

// Through is the same keyspace, reached only by way of the given proxies.
func (s Store) Through(proxies ...string) Store {
	t := Keyspace(proxies, s.Keyspace, "--cassandra-direct")
	t.MasterKey = s.MasterKey
	return t
}

// Run runs a command of the binary with the store's flags.
func (s Store) Run(tb testing.TB, name string, flags ...string) Result {
	tb.Helper()
	return Run(tb, slices.Concat([]string{name}, s.Flags, flags)...)
}

// Init runs `keyhold init` on a new store and returns it with its master key.
func (s Store) Init(tb testing.TB, flags ...string) Store {
	tb.Helper()
	s, err := s.initialise(flags)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func (s Store) initialise(flags []string) (Store, error) {
	r, err := Keyhold.run(slices.Concat([]string{"init"}, s.Flags, flags))
	if err != nil {
		return s, err
	}
	s.MasterKey = strings.TrimSuffix(r.Stdout, "\n")
	if r.Exit != 0 || !KeyFormat.MatchString(s.MasterKey) {
		return s, fmt.Errorf("keyhold init: exit %d, stdout %q, want a master key alone:\n%s", r.Exit, r.Stdout, r.Stderr)
	}
	return s, nil
}

// Embedded is a new, initialised embedded store of the test's own.
func Embedded(tb testing.TB) Store {
	tb.Helper()
	return Directory(filepath.Join(tb.TempDir(), "data")).Init(tb)
}

// Cassandra is the initialised keyspace that the whole run shares, because a
// schema takes seconds to create. Tests keep apart by account.
func Cassandra(tb testing.TB) Store {
	tb.Helper()
	return sharedCassandra.open(tb).store
}

// EachStore runs test in parallel on [Embedded] and [Cassandra], for tests
// that start nodes of their own.
func EachStore(t *testing.T, test func(t *testing.T, s Store)) {
	t.Helper()
	t.Run("embedded", func(t *testing.T) { t.Parallel(); test(t, Embedded(t)) })
	t.Run("cassandra", func(t *testing.T) { t.Parallel(); test(t, Cassandra(t)) })
}

// Each runs test in parallel against the run's shared node of each store, with
// a client that holds the master key. The nodes have an encryption key, and
// otherwise the default settings.
func Each(t *testing.T, test func(t *testing.T, master Client)) {
	t.Helper()
	t.Run("embedded", func(t *testing.T) { t.Parallel(); test(t, sharedEmbedded.client(t)) })
	t.Run("cassandra", func(t *testing.T) { t.Parallel(); test(t, sharedCassandra.client(t)) })
}

// shared is a store with a node on it, both made on first use and kept for the run.
type shared struct {
	locate func(testing.TB) Store

	once  sync.Once
	store Store
	proc  *process
	err   error
}

var (
	sharedEmbedded = shared{locate: func(tb testing.TB) Store {
		dir, err := scratch()
		if err != nil {
			tb.Fatal(err)
		}
		return Directory(filepath.Join(dir, "data"))
	}}
	sharedCassandra = shared{locate: func(tb testing.TB) Store {
		return Keyspace(testdb.Shared(tb), testdb.Keyspace(tb))
	}}
)

func (s *shared) open(tb testing.TB) *shared {
	tb.Helper()
	// Outside the Once, so that every test learns of a missing database.
	store := s.locate(tb)
	s.once.Do(func() {
		testkit.AtExit(s.close)
		if s.store, s.err = store.initialise(nil); s.err == nil {
			s.proc, s.err = launch(Keyhold, s.store.serveArgs([]string{"--encryption-keys", EncryptionKey("shared")}))
		}
	})
	if s.err != nil {
		tb.Fatal(s.err)
	}
	return s
}

func (s *shared) client(tb testing.TB) Client {
	tb.Helper()
	s.open(tb)
	tb.Cleanup(func() {
		if tb.Failed() {
			tb.Logf("shared node log:\n%s", tail(s.proc.stderr.String()))
		}
	})
	return NewClient(tb, s.proc.url).As(s.store.MasterKey)
}

func (s *shared) close() error {
	if s.proc == nil {
		return nil
	}
	return s.proc.stop()
}
