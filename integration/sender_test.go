package integration

import (
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

func TestWebhooksSurviveSIGKILL(t *testing.T) {
	t.Parallel()
	eachOwnStore(t, func(t *testing.T, s rig.Store) {
		node := s.Start(t, "--allow-private-webhooks")
		m := node.Client(t)
		a := m.NewAccount()
		var answering atomic.Bool
		e := subscribe(t, m, webhooksOf(a), func(_ http.ResponseWriter, r *http.Request) {
			if !answering.Load() {
				<-r.Context().Done()
			}
		})
		// One event is in flight at the kill, and the others are still in the outbox.
		m.NewKey(a, "none")
		e.await(1)
		newKeys(t, m, a, 10)
		node.Kill()
		answering.Store(true)
		node.Restart()

		m = node.Client(t)
		rig.Eventually(t, "all are delivered", func() bool { return len(m.List(e.path()+"/deliveries?status=delivered")) == 11 })
		equal(t, "events received", slices.Compact(ids(e.await(12))), ids(m.List(a.Events()+"?type=key.created")))
	})
}

func TestOneNodeSendsEachEvent(t *testing.T) {
	t.Parallel()
	s, proxy := ownKeyspace(t), testdb.NewProxy(t, testdb.Shared(t)[0])
	oldKey, newKey := "v1:"+strings.Repeat("a", 64), "v2:"+strings.Repeat("b", 64)
	first := s.Through(proxy.Addr()).Start(t, "--allow-private-webhooks")
	w := watched{first.Client(t), proxy}
	const mark, scan = "SELECT mark FROM webhook_mark WHERE name = 'added'", "SELECT account_id, version, webhooks FROM webhooks LIMIT ?"
	idle := map[string]int{}
	for _, r := range w.cost(func() {
		rig.Eventually(t, "the node has looked for webhooks three times", func() bool {
			return len(slices.DeleteFunc(proxy.Requests(), func(r testdb.Request) bool { return r.Statements[0] != mark })) >= 3
		})
	}) {
		if strings.Contains(r.Statements[0], "webhook") || strings.Contains(r.Statements[0], "outbox") || strings.Contains(r.Statements[0], "leases") {
			idle[r.Statements[0]]++
		}
	}
	if idle[scan] > 1 || len(idle) > 1+idle[scan] {
		t.Errorf("a node with no webhooks ran %v; want reads of the mark, and one scan at most", idle)
	}

	// The secret starts out in the clear, and is then sealed and moved.
	a := w.NewAccount()
	// A slow endpoint keeps deliveries pending for long enough that a rival would send them too.
	e := subscribe(t, w.Client, webhooksOf(a), func(http.ResponseWriter, *http.Request) { time.Sleep(500 * time.Millisecond) })
	w.NewKey(a, "none")
	e.awaitDelivery(w.Client, obj{"status": "delivered"})
	first.Stop()
	for _, ring := range (list{oldKey, newKey + "," + oldKey}) {
		if r := s.Run(t, "reencrypt", "--encryption-keys", ring); r.Exit != 0 || !strings.Contains(r.Stderr, "re-encrypted: 1.") {
			t.Fatalf("reencrypt: %+v", r)
		}
	}

	var nodes []*rig.Node
	for range 3 {
		nodes = append(nodes, s.Start(t, "--allow-private-webhooks", "--encryption-keys", newKey))
	}
	m := nodes[0].Client(t)
	rig.Concurrently(t, 60, 6, func(i int) { nodes[i%3].Client(t).NewKey(a, "none") })
	e.await(61)
	time.Sleep(7 * time.Second) // for the second reading of the outbox to pass over them all
	equal(t, "requests", ids(e.await(61)), ids(m.List(a.Events()+"?type=key.created")))
}
