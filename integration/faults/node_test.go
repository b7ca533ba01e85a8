package faults

import (
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// outOfSight is longer than a poll looks back, so that a node which only
// looked at recent change rows would miss one of this age.
const outOfSight = 3 * time.Second

func nodeFrozen(r *run) {
	rounds(func() {
		keys := r.cached()
		r.nodes[victim].Signal(syscall.SIGSTOP)
		defer r.nodes[victim].Signal(syscall.SIGCONT)
		r.settle(keys, bystander, bystander)
		// These requests lie in the victim's sockets when it wakes, and race its first poll.
		wait := r.meanwhile(func() { r.each(keys, func(_ int, s *subject) { r.mustVerify(victim, s) }) })
		time.Sleep(outOfSight)
		r.nodes[victim].Signal(syscall.SIGCONT)
		wait()
	})
}

func nodeCutOff(r *run) {
	// Only a silent link leaves the victim with nothing but its lease to go by.
	for _, cut := range pick([]func(*testdb.Proxy){(*testdb.Proxy).Blackhole}, []func(*testdb.Proxy){(*testdb.Proxy).Blackhole, (*testdb.Proxy).Cut}) {
		keys := r.cached()
		r.eachLink(cut)
		r.each(keys, func(i int, s *subject) {
			r.mustAdvance(bystander[i/2%2], s)
			if a, _ := r.verify(victim, s); a.status != http.StatusServiceUnavailable {
				r.t.Errorf("a node with no database answered %d %s, want 503", a.status, a.body)
			}
		})
		linger()
		r.eachLink((*testdb.Proxy).Heal)
		r.each(keys, func(_ int, s *subject) { r.verifyOn(everyNode, s) })
		r.serves(everyNode...)
	}
}

func slowLink(r *run) {
	defer r.eachLink((*testdb.Proxy).Heal)
	rounds(func() {
		keys := r.cached()
		r.eachLink(func(p *testdb.Proxy) { p.Delay(cache.Term * 3 / 5) })
		r.settle(keys, everyNode, everyNode)
	})
}

func nodeKilled(r *run) {
	rounds(func() {
		rig.Eventually(r.t, "a kill interrupts a write", func() bool { return killInMidWrite(r) })
	})
	var result rig.Result
	// A failure that lists no difference is a read that timed out under the workload.
	for range 3 {
		if result = r.store.Run(r.t, "check"); result.Exit == 0 || result.Stdout != "" {
			break
		}
	}
	if result.Exit != 0 || result.Stdout != "" {
		r.t.Errorf("keyhold check: exit %d\n%s%s", result.Exit, result.Stdout, result.Stderr)
	}
}

// killInMidWrite kills the victim as a batch of its passes on to the database,
// and reports whether that left a write without an answer.
func killInMidWrite(r *run) bool {
	keys := r.cached()
	r.eachLink(func(p *testdb.Proxy) { p.Delay(50 * time.Millisecond); p.Reset() })
	var interrupted atomic.Bool
	wait := r.meanwhile(func() {
		r.each(keys, func(_ int, s *subject) {
			if a, _ := r.advance(victim, s); a.status == 0 {
				interrupted.Store(true)
			}
		})
	})
	rig.Eventually(r.t, "the victim sends a change", func() bool {
		return slices.ContainsFunc(r.links, func(p *testdb.Proxy) bool { return slices.ContainsFunc(p.Requests(), carriesChange) })
	})
	r.nodes[victim].Kill()
	wait()
	r.eachLink((*testdb.Proxy).Heal)
	r.nodes[victim].Restart()
	r.urls[victim].Store(new(r.nodes[victim].URL()))

	// Repeating the call is how a client gets the promise after all.
	r.settle(slices.DeleteFunc(keys, func(s *subject) bool { return len(s.plan) == 0 }), bystander, everyNode)
	r.settle(r.cached(), everyNode, everyNode)
	return interrupted.Load()
}

func carriesChange(r testdb.Request) bool {
	return r.Op == "BATCH" && strings.Contains(strings.Join(r.Statements, ""), "UPDATE changes")
}

// clocks sets node 0 ahead and node 1 behind by d.
func clocks(d time.Duration) setup {
	return setup{env: [Nodes][]string{{"FAULT_CLOCK=" + d.String()}, {"FAULT_CLOCK=" + (-d).String()}}}
}

func clocksSlightlyOff(r *run) {
	r.serves(everyNode...)
	time.Sleep(2 * time.Second) // for the workload, whose keys pass from one clock to another
}

func clocksFarOff(r *run) {
	rounds(func() {
		keys := r.cached()
		r.each(keys, func(_ int, s *subject) {
			for _, skewed := range []int{0, 1} {
				var a answer
				rig.Eventually(r.t, "a node with a wrong clock reaches the database", func() bool {
					a, _ = r.advance(skewed, &subject{id: s.id, plan: s.plan})
					return a.Str("code") != "unavailable"
				})
				if a.status != http.StatusServiceUnavailable || a.Str("code") != "clock_skew" {
					r.t.Errorf("node %d answered a change with %d %s, want 503 clock_skew", skewed, a.status, a.body)
				}
			}
			if a := r.mustVerify(2, s); a.Str("permission") != "full" {
				r.t.Errorf("a change refused for clock skew took effect: %s", a.body)
			}
		})
		r.settle(keys, []int{2}, everyNode)
	})
}
