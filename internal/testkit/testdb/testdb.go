// Package testdb gives tests real databases: one that the whole run shares,
// private Apache Cassandra clusters to kill and restart, and a relay that
// counts statements and spoils the link.
//
// The withdb command below this package starts the shared database once for
// all the packages of a run. It alone knows about containers, which keeps the
// Docker client out of the test binaries.
package testdb

import (
	"context"
	"crypto/rand"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
)

// HostsEnv is the variable that names a database to use in place of starting
// one, as host:port pairs separated by commas.
const HostsEnv = "KEYHOLD_TEST_CASSANDRA"

var shared struct {
	once    sync.Once
	cluster *Cluster
	err     error
}

// Shared returns the addresses of the run's one database, which it starts on
// first use unless HostsEnv names one. Tests keep apart on it by keyspace or
// by account. The package's TestMain must be testkit.Main.
// Without a database the test fails; it is never skipped.
func Shared(tb testing.TB) []string {
	tb.Helper()
	if hosts := NamedHosts(); len(hosts) > 0 {
		return hosts
	}
	shared.once.Do(func() {
		shared.cluster, shared.err = Launch(context.Background(), Options{NoRestart: true})
		if shared.err == nil {
			testkit.AtExit(func() error { shared.cluster.Stop(); return nil })
		}
	})
	if shared.err != nil {
		tb.Fatal(shared.err)
	}
	return shared.cluster.Hosts()
}

// NamedHosts returns the addresses in HostsEnv, or none if it is not set.
func NamedHosts() []string {
	return strings.Fields(strings.ReplaceAll(os.Getenv(HostsEnv), ",", " "))
}

// Keyspace returns a keyspace name that no other test has. It creates nothing.
func Keyspace(tb testing.TB) string {
	tb.Helper()
	return "test_" + strings.ToLower(rand.Text()[:16])
}

// Start runs a private Apache Cassandra cluster until the test ends.
func Start(tb testing.TB, o Options) *Cluster {
	tb.Helper()
	c, err := Launch(tb.Context(), o)
	if err != nil {
		tb.Fatal(err)
	}
	c.tb = tb
	tb.Cleanup(c.Stop)
	return c
}
