package integration

import (
	"crypto/sha256"
	"testing"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// tables is a way into a keyspace that goes around Keyhold.
func tables(t *testing.T, s rig.Store) *gocql.Session {
	t.Helper()
	cluster := gocql.NewCluster(testdb.Shared(t)...)
	cluster.Keyspace, cluster.Timeout, cluster.ConnectTimeout, cluster.DisableInitialHostLookup = s.Keyspace, time.Minute, time.Minute, true
	session, err := cluster.CreateSession()
	testkit.Check(t, err)
	t.Cleanup(session.Close)
	return session
}

func digest(k rig.Key) []byte {
	sum := sha256.Sum256([]byte(k.Secret))
	return sum[:]
}

// The keyspace is the test's own, as a flush of every key would disturb the
// tests that count reads. TestCheckOnCassandra calls this to save making another.
func flushReachesOtherNodes(t *testing.T, s rig.Store, m rig.Client) {
	db, other := tables(t, s), s.Start(t, "--cache-ttl", "1h").Client(t)
	a := m.NewAccount()
	one, two := m.NewKey(a, "none"), m.NewKey(a, "none")
	disable := func(k rig.Key, disabled bool) {
		testkit.Check(t, db.Query("UPDATE api_keys SET disabled = ? WHERE key_hash = ?", disabled, digest(k)).Exec())
	}
	for _, k := range []rig.Key{one, two} {
		other.Verdict("valid", k.Secret)
		disable(k, true)
		defer disable(k, false)
		other.Verdict("valid", k.Secret)
	}
	m.Post("/v1/cache/flush", obj{"key_id": one.ID}).Want(200).Has(obj{"flushed": true, "key_id": one.ID})
	other.Verdict("disabled", one.Secret)
	other.Verdict("valid", two.Secret)
	m.Post("/v1/cache/flush", nil).Want(200).Has(obj{"flushed": true, "key_id": nil})
	other.Verdict("disabled", two.Secret)

	for _, id := range (list{"", "x", "00000000-0000-0000-0000-000000000000"}) {
		m.Post("/v1/cache/flush", obj{"key_id": id}).Refused(400, "invalid_request")
	}
}
