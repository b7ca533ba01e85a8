package faults

import (
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// A stage is the cluster and the keyspace that all scenarios share.
type stage struct {
	cluster *testdb.Cluster
	store   rig.Store
}

// A setup says how the three nodes of a run differ from the shipped program.
type setup struct {
	env     [Nodes][]string // a node with any is a faultnode
	proxied bool            // the victim reaches the database through run.links
	stalled bool            // the victim obeys the files in run.orders
}

// victim is the node that a fault of a single node befalls.
const victim = 0

var (
	everyNode = []int{0, 1, 2}
	bystander = []int{1, 2}
	faultnode = rig.Program{Package: "./integration/faults/faultnode"}
)

// A run is three Keyhold nodes, an account, and the history of its keys.
type run struct {
	stage
	t       *testing.T
	nodes   [Nodes]*rig.Node
	urls    [Nodes]atomic.Pointer[string]
	links   []*testdb.Proxy
	orders  string
	account rig.Account
	history *History

	mu       sync.Mutex
	subjects []*subject
}

func (s stage) start(t *testing.T, how setup) *run {
	r := &run{stage: s, t: t, history: NewHistory(), orders: t.TempDir()}
	rig.Concurrently(t, Nodes, Nodes, func(node int) {
		store, program, env := s.store, rig.Keyhold, how.env[node]
		if node == victim && how.proxied {
			store = r.proxy()
		}
		if node == victim && how.stalled {
			env = []string{"FAULT_ORDERS=" + r.orders, "FAULT_CASSANDRA=" + s.cluster.Hosts()[0], "FAULT_KEYSPACE=" + store.Keyspace}
		}
		if env != nil {
			program = rig.Program{Package: faultnode.Package, Env: env}
		}
		r.nodes[node] = store.StartProgram(t, program)
		r.urls[node].Store(new(r.nodes[node].URL()))
	})
	// A connection that was dialled and never used would hold up a node's shutdown.
	t.Cleanup(web.CloseIdleConnections)
	rig.Eventually(t, "an account is created", func() bool {
		r.account = rig.Account(r.send(Nodes-1, http.MethodPost, "/v1/accounts", rig.JSON{}).Str("id"))
		return r.account != ""
	})
	return r
}

func (r *run) proxy() rig.Store {
	var addrs []string
	for _, host := range r.cluster.Hosts() {
		link := testdb.NewProxy(r.t, host)
		r.links, addrs = append(r.links, link), append(addrs, link.Addr())
	}
	return r.store.Through(addrs...)
}

func (r *run) eachLink(do func(*testdb.Proxy)) {
	for _, link := range r.links {
		do(link)
	}
}

// created lists the keys whose creation was acknowledged, oldest first.
func (r *run) created() []*subject {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clip(r.subjects)
}

// readBack records the stored state of every key, from its own row and from
// the account's list, and verifies each once more.
func (r *run) readBack() {
	began := r.history.Now()
	listed := map[string]rig.JSON{}
	for _, k := range r.nodes[Nodes-1].Client(r.t).List(r.account.Keys()) {
		listed[k.Str("id")] = k
	}
	all := r.created()
	rig.Concurrently(r.t, len(all), 6, func(i int) {
		s, node := all[i], i%Nodes
		var own answer
		rig.Eventually(r.t, "a key is read back", func() bool {
			own = r.send(node, http.MethodGet, "/v1/keys/"+s.id, nil)
			return own.status == http.StatusOK || own.status == http.StatusNotFound
		})
		for _, record := range []rig.JSON{own.JSON, listed[s.id]} {
			r.history.Add(Op{Kind: ReadBack, Key: s.id, Node: node, State: stateOf(record), Answered: true, Began: began, Ended: r.history.Now()})
		}
		r.mustVerify(node, s)
	})
}

func stateOf(record rig.JSON) State {
	switch record.Str("status") {
	case "active":
		return State(record.Str("permission"))
	case "":
		return Missing
	}
	return State("refused: " + record.Str("status"))
}
