package faults

import (
	"net/http"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// initTogether makes the keyspace by several runs of `keyhold init` at once.
func initTogether(t *testing.T, cluster *testdb.Cluster) stage {
	s := stage{cluster, rig.Keyspace(cluster.Hosts(), testdb.Keyspace(t))}
	results := make([]rig.Result, 3)
	rig.Concurrently(t, len(results), len(results), func(i int) { results[i] = s.store.Run(t, "init") })
	var printed []string
	for _, r := range results {
		if r.Exit != 0 {
			t.Errorf("init failed:\n%s", r.Stderr)
		}
		printed = append(printed, strings.Fields(r.Stdout)...)
	}
	if len(printed) != 1 {
		t.Fatalf("%d master keys were printed, want 1", len(printed))
	}
	s.store.MasterKey = printed[0]

	session := s.connect(t)
	defer session.Close()
	if err := session.AwaitSchemaAgreement(t.Context()); err != nil {
		t.Fatal(err)
	}
	var replication map[string]string
	err := session.Query(`SELECT replication FROM system_schema.keyspaces WHERE keyspace_name = ?`, s.store.Keyspace).Scan(&replication)
	if err != nil || replication["datacenter1"] != "3" {
		t.Fatalf("replication is %v (%v), want three replicas", replication, err)
	}
	// Replicas that disagreed about a table's id could not all answer for it.
	tables, err := session.Query(`SELECT table_name FROM system_schema.tables WHERE keyspace_name = ?`, s.store.Keyspace).Iter().SliceMap()
	if err != nil || len(tables) == 0 {
		t.Fatalf("found %d tables: %v", len(tables), err)
	}
	for _, table := range tables {
		if err := session.Query(`SELECT * FROM ` + table["table_name"].(string) + ` LIMIT 1`).Exec(); err != nil {
			t.Errorf("%v: %v", table, err)
		}
	}
	return s
}

func contests(t *testing.T, s stage) {
	r := s.start(t, setup{})
	master := r.nodes[0].Client(t)
	if keys := master.List("/v1/master-keys"); len(keys) != 1 {
		t.Errorf("there are %d master keys, want 1", len(keys))
	}
	r.settle(r.cached(), everyNode, everyNode)
	names := pick(1, 10)
	for range names {
		r.contest("/v1/accounts", rig.JSON{"id": rig.Unique()}, "account_exists")
		r.contest(r.account.Keys(), rig.JSON{"permission": "none", "name": rig.Unique()}, "name_taken")
	}
	if got, want := len(master.List(r.account.Keys())), len(r.created())+names; got != want {
		t.Errorf("the account has %d keys, want %d", got, want)
	}
	t.Logf("32 callers raced for each of %d account ids and %d key names", names, names)
}

// contest has 32 callers, spread over the nodes, create the same thing at once.
func (r *run) contest(path string, body rig.JSON, losersCode string) {
	answers := make([]rig.Response, 32)
	rig.Concurrently(r.t, len(answers), len(answers), func(i int) { answers[i] = r.nodes[i%Nodes].Client(r.t).Post(path, body) })
	winners := 0
	for _, a := range answers {
		if a.Status == http.StatusCreated {
			winners++
		} else {
			a.Refused(http.StatusConflict, losersCode)
		}
	}
	if winners != 1 {
		r.t.Errorf("POST %s: %d callers won, want 1", path, winners)
	}
}
