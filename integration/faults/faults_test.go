package faults

import (
	"flag"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

var long = flag.Bool("long", false, "run each scenario on nodes of its own, and for longer")

func TestMain(m *testing.M) { testkit.Main(m) }

// pick chooses between the values for the short and the long form.
func pick[T any](short, extended T) T {
	if *long {
		return extended
	}
	return short
}

type scenario struct {
	name string
	play func(*run)
	// uncached lists the nodes that must not use their caches. All others must.
	uncached []int
}

// In the short form the scenarios of a group share their nodes and their history.
type group struct {
	name      string
	setup     setup
	scenarios []scenario
}

var (
	nodeFaults = []group{{"node", setup{proxied: true}, []scenario{
		{name: "node killed in mid-write", play: nodeKilled},
		{name: "node frozen", play: nodeFrozen},
		{name: "link slower than the lease", play: slowLink},
		{name: "node cut off", play: nodeCutOff},
	}}}
	innerFaults = []group{
		{"small skew", clocks(300 * time.Millisecond), []scenario{{name: "clocks off by 300 ms", play: clocksSlightlyOff}}},
		{"large skew", clocks(time.Minute), []scenario{{name: "clocks off by a minute", play: clocksFarOff, uncached: []int{0, 1}}}},
		{"stalls", setup{stalled: true}, []scenario{
			{name: "fill held", play: heldFill},
			{name: "row before its change", play: earlyRow},
		}},
	}
	clientFaults   = []group{{"clients", setup{proxied: true}, []scenario{{name: "local clients", play: localClients}}}}
	databaseFaults = []group{{"database", setup{}, []scenario{
		{name: "database node frozen", play: databaseNodeFrozen},
		{name: "database node killed", play: databaseNodeKilled},
		{name: "whole database killed", play: databaseKilled},
		{name: "expired change rows", play: expiredRows},
	}}}
)

func TestFaults(t *testing.T) {
	// With the race detector each of the many nodes would idle for a second as it exits.
	t.Setenv("GORACE", os.Getenv("GORACE")+" atexit_sleep_ms=0")
	began := time.Now()
	var builds sync.WaitGroup
	builds.Go(func() {
		// Built while the cluster starts. An error is met again at first use.
		_, _ = rig.Keyhold.Build()
		_, _ = faultnode.Build()
		_, _ = localbackend.Build()
	})
	cluster := testdb.Start(t, testdb.Options{Nodes: 3})
	builds.Wait()
	t.Logf("the cluster is up after %.0f s", time.Since(began).Seconds())
	s := initTogether(t, cluster)
	t.Logf("the schema is made after %.0f s", time.Since(began).Seconds())

	t.Run("late revoke", func(t *testing.T) { lateRevoke(t, s) })
	t.Run("killed in a roll-up", func(t *testing.T) { killedInARollUp(t, s) })
	t.Run("without the wait", func(t *testing.T) { withoutTheWait(t, s) })
	t.Run("without the rules for clients", func(t *testing.T) { withoutTheRules(t, s) })
	s.prove(t, clientFaults)
	t.Run("contests", func(t *testing.T) { contests(t, s) })
	// These leave the database alone and mostly wait, so the short form overlaps them.
	var overlapped sync.WaitGroup
	overlapped.Go(func() { s.prove(t, nodeFaults) })
	if *long {
		overlapped.Wait()
	}
	s.prove(t, innerFaults)
	overlapped.Wait()
	s.prove(t, databaseFaults)
}

func (s stage) prove(t *testing.T, groups []group) {
	for _, g := range groups {
		if !*long {
			t.Run(g.name, func(t *testing.T) { s.start(t, g.setup).prove(g.scenarios...) })
			continue
		}
		for _, sc := range g.scenarios {
			t.Run(sc.name, func(t *testing.T) { s.start(t, g.setup).prove(sc) })
		}
	}
}

// prove plays scenarios under the workload and then judges the history.
func (r *run) prove(scenarios ...scenario) {
	stop := r.startWorkload()
	// A scenario that gives up may have done so because of a violation.
	defer func() {
		found := Check(r.history.Since(0))
		if r.t.Failed() {
			found = slices.DeleteFunc(found, func(v Violation) bool { return !v.Read.Answered })
		}
		for _, v := range found[:min(len(found), 10)] {
			r.t.Error(v)
		}
		r.t.Logf("keys %d, violations %d", len(r.created()), len(found))
	}()
	for _, sc := range scenarios {
		r.play(sc)
	}
	stop()
	r.readBack()
}

// play runs one scenario, and fails it if it put too little to the test.
func (r *run) play(sc scenario) {
	began := r.history.Now()
	var before, hits PerNode
	for node := range Nodes {
		before[node] = r.hits(node)
	}
	url := r.urls[victim].Load()
	sc.play(r)
	if r.urls[victim].Load() != url {
		before[victim] = 0 // it was restarted
	}

	tally := Count(r.history.Since(began))
	least := pick(3, 10)
	if tally.Revokes.Sum() < least || tally.Changes.Sum() < least {
		r.t.Errorf("%s: fewer than %d revokes or changes were acknowledged", sc.name, least)
	}
	for node := range Nodes {
		if tally.AfterRevoke[node] < least || tally.AfterChange[node] < least {
			r.t.Errorf("%s: node %d gave fewer than %d verdicts after revokes or after changes", sc.name, node, least)
		}
		hits[node] = r.hits(node) - before[node]
		if want := !slices.Contains(sc.uncached, node); (hits[node] > 0) != want {
			r.t.Errorf("%s: node %d had %d cache hits; some wanted: %t", sc.name, node, hits[node], want)
		}
	}
	r.t.Logf("%s (%.0f s): created %d, changed %d, revoked %d, unknown %d; by node: verdicts %v, after a change %v, after a revoke %v, no verdict %v, cache hits %v",
		sc.name, (r.history.Now() - began).Seconds(), tally.Creates.Sum(), tally.Changes.Sum(), tally.Revokes.Sum(), tally.Unknown.Sum(),
		tally.Verdicts, tally.AfterChange, tally.AfterRevoke, tally.NoVerdict, hits)
}

// withoutTheWait shows that the workload and the checker notice a broken promise.
func withoutTheWait(t *testing.T, s stage) {
	skip := []string{"FAULT_SKIP_WAIT=1"}
	r := s.start(t, setup{env: [Nodes][]string{skip, skip, skip}})
	stop := r.startWorkload()
	found := func() map[Rule]int {
		rules := map[Rule]int{}
		for _, v := range Check(r.history.Since(0)) {
			rules[v.Rule]++
		}
		return rules
	}
	rig.Eventually(t, "the checker reports stale verdicts of both kinds", func() bool {
		r.serves(everyNode...)
		rules := found()
		return rules[AcceptedAfterRevoke] > 0 && rules[OldPermission] > 0
	})
	stop()
	r.readBack()
	rules, tally := found(), Count(r.history.Since(0))
	if len(rules) != 2 {
		t.Errorf("the missing wait explains only stale verdicts, but the checker found %v", rules)
	}
	t.Logf("revoked %d, changed %d; as expected, %d acceptances after a revoke and %d old permissions",
		tally.Revokes.Sum(), tally.Changes.Sum(), rules[AcceptedAfterRevoke], rules[OldPermission])
}
