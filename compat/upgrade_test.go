package compat

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

var released = rig.Program{Package: rig.Keyhold.Package, Commit: "08a01afb5922d8dbeacc37f7c241dbd9e8d71557"}

// pair is a released node and one of this version, on one keyspace.
type pair struct{ old, new *rig.Node }

// eachWay calls test with the released node first, and then with the other first.
func (p pair) eachWay(t *testing.T, test func(t *testing.T, one, other rig.Client)) {
	t.Run("through the released node", func(t *testing.T) { test(t, p.old.Client(t), p.new.Client(t)) })
	t.Run("through the new node", func(t *testing.T) { test(t, p.new.Client(t), p.old.Client(t)) })
}

// TestRollingUpgrade follows the steps in docs/compatibility.md.
func TestRollingUpgrade(t *testing.T) {
	t.Parallel()
	_, err := released.Build()
	if errors.Is(err, rig.ErrNoCommit) && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	testkit.Check(t, err)
	s := rig.Keyspace(testdb.Shared(t), testdb.Keyspace(t))
	runReleased := func(args ...string) rig.Result { return released.Run(t, slices.Concat(args, s.Flags)...) }
	s.MasterKey = strings.TrimSpace(succeed(t, runReleased("init")).Stdout)

	// The released node sends no webhooks, so the new one has to notice them.
	p := pair{old: s.StartProgram(t, released, "--no-webhook-delivery")}
	before := p.old.Client(t)
	a := before.NewAccount()
	bound := obj{"resource": obj{"type": "rest-api", "id": "orders"}}
	keys := []rig.Key{before.NewKey(a, "none", bound)}
	passes := func(c rig.Client) { t.Helper(); c.Verdict("valid", keys[0].Secret, bound) }
	passes(before)

	if succeed(t, s.Run(t, "init")).Stdout != "" {
		t.Fatal("init took the keyspace for a new one")
	}
	passes(before)
	p.new = s.Start(t, "--allow-private-webhooks")
	passes(p.new.Client(t))
	p.old.Restart()
	succeed(t, runReleased("init"))
	passes(p.old.Client(t))
	delivered := subscribe(t, p.old.Client(t))

	t.Run("a stop is final", func(t *testing.T) { p.eachWay(t, stopsAreFinal) })
	t.Run("local client", p.localClientHearsTheReleasedNode)
	t.Run("a resource's keys are all found", func(t *testing.T) { p.eachWay(t, resourceKeysAreFound) })
	t.Run("the client creates through either", func(t *testing.T) { clientCreates(t, p, s.MasterKey) })
	t.Run("credits are not overspent", func(t *testing.T) { p.eachWay(t, creditsAreNotOverspent) })
	// Before any restart, since a node that starts looks for webhooks anyway.
	rig.Eventually(t, "the new node sends to the released node's webhook", delivered)
	var counted func(*testing.T, *rig.Node)
	t.Run("usage adds up", func(t *testing.T) { counted = p.usageAddsUp(t) })
	succeed(t, runReleased("check"))
	keys = append(keys, p.old.Client(t).NewKey(a, "none", bound), p.new.Client(t).NewKey(a, "none", bound))

	p.old.Stop()
	succeed(t, s.Run(t, "init", "--finish-upgrade"))
	if r := runReleased("serve", "--listen", "127.0.0.1:0"); r.Exit == 0 || !strings.Contains(r.Stderr, "run a newer keyhold") {
		t.Errorf("a released node after the upgrade was finished: %+v", r)
	}
	// The running node may not know yet that the upgrade is over; one that starts does.
	later := s.Start(t, "--allow-private-webhooks")
	after := later.Client(t)
	keys = append(keys, after.NewKey(a, "none", bound))
	succeed(t, s.Run(t, "check"))
	p.new.Client(t).Delete("/v1/resources/rest-api/orders").Want(200).Has(obj{"revoked": len(keys)})
	for _, k := range keys {
		after.Verdict("revoked", k.Secret, bound)
	}
	if counted != nil {
		counted(t, later)
	}
}
