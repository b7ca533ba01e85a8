package integration

import (
	"sync"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// fleet is every node of one deployment: three on Cassandra, or the one that
// the embedded store allows.
type fleet struct {
	t     *testing.T
	store rig.Store
	nodes []*rig.Node
}

func startFleet(t *testing.T, s rig.Store, flags ...string) fleet {
	t.Helper()
	f := fleet{t, s, []*rig.Node{s.Start(t, flags...)}}
	if s.Keyspace != "" {
		f.nodes = append(f.nodes, s.Start(t, flags...), s.Start(t, flags...))
	}
	return f
}

// at calls the nodes in turn as i rises, with the master key.
func (f fleet) at(i int) rig.Client { return f.nodes[i%len(f.nodes)].Client(f.t) }

// verdict requires the same code of every node.
func (f fleet) verdict(code string, k rig.Key, demands ...obj) {
	f.t.Helper()
	for i := range f.nodes {
		f.at(i).Verdict(code, k.Secret, demands...)
	}
}

// flood makes n verifications in parallel, over all nodes, and counts their codes.
func (f fleet) flood(n int, secret func(i int) string) map[string]int {
	f.t.Helper()
	var mu sync.Mutex
	codes := map[string]int{}
	rig.Concurrently(f.t, n, 16, func(i int) {
		code := f.at(i).Verify(secret(i)).Want(200).Str("code")
		mu.Lock()
		defer mu.Unlock()
		codes[code]++
	})
	return codes
}

func always(k rig.Key) func(int) string { return func(int) string { return k.Secret } }

// The parts share a store of their own: a pepper binds a store for good, and
// `keyhold check` at the end needs one that nothing else is writing to.
func TestLifeOfKeys(t *testing.T) {
	t.Parallel()
	t.Run("embedded", func(t *testing.T) { t.Parallel(); lifeOfKeys(t, rig.Embedded(t)) })
	t.Run("cassandra", func(t *testing.T) {
		t.Parallel()
		lifeOfKeys(t, rig.Keyspace(testdb.Shared(t), testdb.Keyspace(t)).Init(t))
	})
}

func lifeOfKeys(t *testing.T, s rig.Store) {
	t.Run("together", func(t *testing.T) {
		nodes := startFleet(t, s).nodes
		parts := map[string]func(*testing.T, fleet){
			"rotation":                   rotation,
			"rotation without grace":     rotationWithoutGrace,
			"racing rotations":           racingRotations,
			"preconditions":              preconditions,
			"cascade":                    cascading,
			"disabling":                  disabling,
			"suspension racing creation": suspensionRacingCreation,
			"revoking a resource":        revokingAResource,
			"local reports":              localReports,
			"top-ups":                    topUps,
			"resetting credits":          resettingCredits,
		}
		if s.Keyspace != "" {
			parts["suspension cut off"] = suspensionCutOff
		}
		for name, part := range parts {
			t.Run(name, func(t *testing.T) { t.Parallel(); part(t, fleet{t, s, nodes}) })
		}
	})
	t.Run("credits under load", func(t *testing.T) { creditsUnderLoad(t, startFleet(t, s)) })
	t.Run("credits in an export", func(t *testing.T) { creditsInAnExport(t, startFleet(t, s)) })
	t.Run("usage", func(t *testing.T) { usageTotals(t, startFleet(t, s)) })
	t.Run("credits and a crash", func(t *testing.T) { creditsAndACrash(t, startFleet(t, s)) })
	t.Run("retrievable keys", func(t *testing.T) { retrievableKeys(t, s) })
	t.Run("changing the hash", func(t *testing.T) { changingTheHash(t, s) })
	if r := s.Run(t, "check"); r.Exit != 0 {
		t.Errorf("keyhold check: %+v", r)
	}
}
