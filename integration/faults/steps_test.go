package faults

import (
	"net/http"
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// The steps here wait for what they need instead of expecting it within some
// time. A busy machine therefore makes a scenario slower, and never emptier.

func (r *run) mustCreate(node int, plan ...State) (s *subject) {
	rig.Eventually(r.t, "a creation is acknowledged", func() bool { s = r.create(node, plan...); return s != nil })
	return s
}

func (r *run) mustAdvance(node int, s *subject) {
	rig.Eventually(r.t, "a write is acknowledged", func() bool { _, ok := r.advance(node, s); return ok })
}

func (r *run) mustVerify(node int, s *subject) (a answer) {
	rig.Eventually(r.t, "a node gives a verdict", func() (ok bool) { a, ok = r.verify(node, s); return ok })
	return a
}

// mustBeUnavailable waits until a node answers a verification with 503.
func (r *run) mustBeUnavailable(node int, s *subject) {
	rig.Eventually(r.t, "a node answers 503", func() bool {
		a, _ := r.verify(node, s)
		return a.status == http.StatusServiceUnavailable
	})
}

// each calls do for all the keys at once.
func (r *run) each(keys []*subject, do func(i int, s *subject)) {
	rig.Concurrently(r.t, len(keys), len(keys), func(i int) { do(i, keys[i]) })
}

// meanwhile runs do in the background; wait returns once it has ended.
func (r *run) meanwhile(do func()) (wait func()) {
	var running sync.WaitGroup
	running.Go(do)
	r.t.Cleanup(running.Wait)
	return running.Wait
}

// target is the plan of the ith key of a step: a revoke or a change, in turn.
func target(i int) State { return []State{Revoked, "none"}[i%2] }

// cached returns six new keys that every node has just verified. The workload
// does not write to them.
func (r *run) cached() []*subject {
	keys := make([]*subject, 6)
	r.each(keys, func(i int, _ *subject) {
		keys[i] = r.mustCreate(Nodes-1, target(i))
		r.verifyOn(everyNode, keys[i])
		r.verifyOn(everyNode, keys[i])
	})
	return keys
}

func (r *run) verifyOn(nodes []int, s *subject) {
	rig.Concurrently(r.t, len(nodes), len(nodes), func(i int) { r.mustVerify(nodes[i], s) })
}

// settle revokes or changes each key through one of writers, so that each of
// them does both, and the moment that returns has all of readers verify it.
func (r *run) settle(keys []*subject, writers, readers []int) {
	r.each(keys, func(i int, s *subject) {
		r.mustAdvance(writers[i/2%len(writers)], s)
		r.verifyOn(readers, s)
	})
}

// rounds calls round once in the short form, and for a while in the long one.
func rounds(round func()) {
	began := time.Now()
	for round(); *long && time.Since(began) < 12*time.Second; {
		round()
	}
}

// linger leaves a fault in place for the workload to meet.
func linger() { time.Sleep(pick(0, 3*time.Second)) }

// serves shows that writers acknowledge writes which every node then honours.
func (r *run) serves(writers ...int) {
	rounds(func() { r.settle(r.cached(), writers, everyNode) })
}
