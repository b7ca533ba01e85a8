package cassandra

import (
	"fmt"
	"slices"
	"testing"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

func TestRivalTransactionsGoToOneReplica(t *testing.T) {
	t.Parallel()
	cluster := testdb.Start(t, testdb.Options{Nodes: 2, NoRestart: true})
	config := Config{Hosts: cluster.Hosts(), Keyspace: testdb.Keyspace(t)}
	if err := Migrate(t.Context(), config, 0); err != nil {
		t.Fatal(err)
	}
	var stores [2]*Store
	for i := range stores {
		s, err := Open(t.Context(), config)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = s.Close() })
		stores[i], config.Hosts = s, []string{config.Hosts[1], config.Hosts[0]}
	}
	coordinator := func(q *gocql.Query) string {
		iter := q.Iter()
		defer iter.Close()
		return iter.Host().ConnectAddressAndPort()
	}
	swap := func(s *Store, account string) string {
		return coordinator(s.transaction(t.Context(), replaceLedger, args{2, "{}", account, 1}))
	}
	// The driver opens its connections to all but one node in the background.
	for _, s := range stores {
		seen := map[string]bool{}
		for tries := 0; len(seen) < 2; tries++ {
			if seen[coordinator(s.query(t.Context(), selectLedger, args{"a"}))] = true; tries == 10_000 {
				t.Fatal("the reads of one row all go to one replica")
			}
		}
	}
	chosen := map[string]string{}
	for i := range 30 {
		account := fmt.Sprint("a", i)
		first, rival := swap(stores[0], account), swap(stores[1], account)
		if chosen[first] = account; first != rival {
			t.Fatalf("the swaps of %s went to %s and %s", account, first, rival)
		}
	}
	if len(chosen) != 2 {
		t.Fatalf("the swaps of all accounts went to %v", chosen)
	}

	frozen := cluster.Hosts()[1]
	cluster.Freeze(1)
	defer cluster.Thaw(1)
	if tried := []string{swap(stores[0], chosen[frozen]), swap(stores[0], chosen[frozen])}; !slices.Contains(tried, cluster.Hosts()[0]) {
		t.Errorf("both tries went to the frozen node: %v", tried)
	}
}
