package faults

import (
	"net/http"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database/cassandra"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// lateRevoke lands a revoke that is dated ten minutes ago, as a replayed batch
// would be. It counts reads, so nothing else may change keys meanwhile.
func lateRevoke(t *testing.T, s stage) {
	r := s.start(t, setup{})
	// So many that the slow scan is unlikely to come upon the late one in time.
	keys := make([]*subject, 60)
	r.each(keys, func(i int, _ *subject) { keys[i] = r.mustCreate(i % Nodes) })
	late, others := keys[0], keys[1:]
	misses := func() (sum float64) {
		for _, node := range r.nodes {
			sum += node.Client(t).Metric(`cache_lookups_total{result="miss"}`)
		}
		return sum
	}
	othersCost := func() float64 {
		before := misses()
		r.each(others, func(_ int, s *subject) { r.verifyOn(everyNode, s) })
		return misses() - before
	}
	rig.Eventually(t, "the keys stay cached", func() bool {
		r.verifyOn(everyNode, late)
		time.Sleep(outOfSight)
		return othersCost() == 0
	})

	past := func() time.Time { return time.Now().Add(-10 * time.Minute) }
	db, err := cassandra.Open(t.Context(), cassandra.Config{Hosts: s.cluster.Hosts(), Keyspace: s.store.Keyspace, Now: past})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	id, _ := key.ParseID(late.id)
	rig.Eventually(t, "the late revoke lands", func() bool {
		k, err := db.Key(t.Context(), id)
		return err == nil && db.RevokeKey(t.Context(), &k, audit.RevokeKey(&k, audit.System, past())) == nil
	})

	landed, scanned := time.Now(), r.nodes[victim].Client(t).Metric("cache_scanned_total")
	for _, node := range everyNode {
		for ; ; time.Sleep(500 * time.Millisecond) {
			asked := time.Now()
			if r.send(node, http.MethodPost, "/v1/verify", rig.JSON{"key": late.secret}).Str("code") == "revoked" {
				break
			}
			if asked.Sub(landed) > time.Minute {
				t.Fatalf("node %d passes the key a minute after its revoke landed", node)
			}
		}
	}
	if cost := othersCost(); cost != 0 {
		t.Errorf("the other keys were read %.0f times", cost)
	}
	t.Logf("seen on every node after %.0f s, in which one scanned %.0f rows", time.Since(landed).Seconds(),
		r.nodes[victim].Client(t).Metric("cache_scanned_total")-scanned)
}
