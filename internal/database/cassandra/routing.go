package cassandra

import (
	"bytes"
	"context"
	"crypto/sha256"
	"slices"
	"sync"
	"time"

	"github.com/gocql/gocql"
)

// shunTime is how long transactions avoid a node that failed to coordinate one.
// The driver is slower to give a frozen node up.
const shunTime = 10 * time.Second

type transactionKey struct{}

// asTransaction marks a lightweight transaction, which the driver cannot tell
// from another statement.
func asTransaction(ctx context.Context) context.Context {
	return context.WithValue(ctx, transactionKey{}, true)
}

func isTransaction(q gocql.ExecutableQuery) bool {
	return q != nil && (q.GetConsistency() == gocql.Consistency(gocql.Serial) || q.Context().Value(transactionKey{}) != nil)
}

// router sends a statement to any of its partition's replicas in the datacentre,
// and a lightweight transaction to the one that every other node would choose.
// Rivals that meet on one coordinator queue there, in ScyllaDB and under
// Cassandra's Paxos v2; on different ones they abort each other's rounds.
type router struct {
	gocql.HostSelectionPolicy // token-aware
	local                     gocql.HostSelectionPolicy
	shunned                   sync.Map // host id to the time until which
}

func newRouter(datacenter string) *router {
	local := gocql.DCAwareRoundRobinPolicy(datacenter)
	return &router{HostSelectionPolicy: gocql.TokenAwareHostPolicy(fallback{local}, gocql.ShuffleReplicas()), local: local}
}

// AddHosts lets the driver build its ring once for all the hosts that it starts with.
func (r *router) AddHosts(hosts []*gocql.HostInfo) {
	r.HostSelectionPolicy.(interface{ AddHosts([]*gocql.HostInfo) }).AddHosts(hosts)
}

// Pick implements gocql.HostSelectionPolicy.
func (r *router) Pick(q gocql.ExecutableQuery) gocql.NextHost {
	next := r.HostSelectionPolicy.Pick(q)
	if !isTransaction(q) {
		return next
	}
	partition, _ := q.GetRoutingKey() // without one there are no replicas to order
	var replicas []coordinator
	for h := next(); h != nil; h = next() {
		replicas = append(replicas, coordinator{h, r, r.rank(h.Info().HostID(), partition)})
	}
	slices.SortFunc(replicas, func(a, b coordinator) int { return bytes.Compare(a.rank, b.rank) })
	others := r.local.Pick(q)
	return func() gocql.SelectedHost {
		if len(replicas) == 0 {
			return others()
		}
		first := replicas[0]
		replicas = replicas[1:]
		return first
	}
}

// rank orders a partition's replicas alike on every node, and spreads
// partitions evenly. Shunned replicas come last.
func (r *router) rank(host string, partition []byte) []byte {
	rank := sha256.Sum256(append([]byte(host), partition...))
	rank[0] = 0
	if until, ok := r.shunned.Load(host); ok && time.Now().Before(until.(time.Time)) {
		rank[0] = 1
	}
	return rank[:]
}

// coordinator is a replica that may be given a transaction.
type coordinator struct {
	gocql.SelectedHost
	router *router
	rank   []byte
}

// Mark is told how the transaction ended.
func (c coordinator) Mark(err error) {
	if err != nil && (retryElsewhere{}).GetRetryType(err) == gocql.RetryNextHost {
		c.router.shunned.Store(c.Info().HostID(), time.Now().Add(shunTime))
	}
}

// fallback is what the token-aware policy turns to after a partition's replicas.
type fallback struct{ gocql.HostSelectionPolicy }

// Pick offers a transaction nothing, so that router sees the replicas alone.
func (f fallback) Pick(q gocql.ExecutableQuery) gocql.NextHost {
	if isTransaction(q) {
		return func() gocql.SelectedHost { return nil }
	}
	return f.HostSelectionPolicy.Pick(q)
}

// IsLocal keeps the token-aware policy from a panic. That policy asks about a
// nil host while its ring is empty, as it is when the only node changes address.
func (f fallback) IsLocal(h *gocql.HostInfo) bool {
	return h != nil && f.HostSelectionPolicy.IsLocal(h)
}
