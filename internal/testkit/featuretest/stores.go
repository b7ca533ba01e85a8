package featuretest

import (
	"testing"

	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/bolt"
	"github.com/keyhold/keyhold/internal/database/cassandra"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// OpenEmbedded returns an empty embedded store that lasts as long as the test.
func OpenEmbedded(t *testing.T) database.Store {
	s, err := bolt.Open(t.TempDir(), bolt.Config{})
	testkit.Check(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// OpenCassandra is OpenEmbedded for a new keyspace on the run's database.
func OpenCassandra(t *testing.T) database.Store {
	config := cassandra.Config{Hosts: testdb.Shared(t), Keyspace: testdb.Keyspace(t), Direct: true}
	testkit.Check(t, cassandra.Migrate(t.Context(), config, 0))
	s, err := cassandra.Open(t.Context(), config)
	testkit.Check(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// Tests are named tests that can share a store.
type Tests map[string]func(*testing.T, database.Store)

// OnBothStores runs each test on each store.
func OnBothStores(t *testing.T, tests Tests) {
	for name, open := range map[string]func(*testing.T) database.Store{"embedded": OpenEmbedded, "cassandra": OpenCassandra} {
		t.Run(name, func(t *testing.T) {
			s := open(t)
			for name, test := range tests {
				t.Run(name, func(t *testing.T) { test(t, s) })
			}
		})
	}
}
