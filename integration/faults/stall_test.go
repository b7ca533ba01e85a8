package faults

import (
	"context"
	"os"
	"path/filepath"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// order leaves a file for the victim to obey; see faultnode.
func (r *run) order(s *subject, kind, content string) {
	if err := os.WriteFile(filepath.Join(r.orders, s.id+"."+kind), []byte(content), 0o600); err != nil {
		r.t.Fatal(err)
	}
}

func heldFill(r *run) {
	rounds(func() {
		r.each(make([]*subject, 8), func(i int, _ *subject) {
			// Released early, the fill meets requests that wait to share it.
			// Released late, no further poll would clear it away.
			holdFill(r, target(i), []int{victim, 1}[i/2%2], []time.Duration{200 * time.Millisecond, outOfSight}[i/4])
		})
	})
}

func holdFill(r *run, to State, writer int, hold time.Duration) {
	var s *subject
	var held string
	// The workload may cache a key before the order is in place.
	rig.Eventually(r.t, "a fill is held", func() bool {
		s = r.mustCreate(1, to)
		held = filepath.Join(r.orders, s.id+".held")
		r.order(s, "hold", "")
		verified, done := context.WithCancel(r.t.Context())
		go func(s *subject) { defer done(); r.verify(victim, s) }(s)
		for ; ; time.Sleep(10 * time.Millisecond) {
			ended := verified.Err() != nil
			if _, err := os.Stat(held); err == nil {
				r.t.Cleanup(func() { <-verified.Done() })
				return true
			} else if ended && os.Remove(filepath.Join(r.orders, s.id+".hold")) == nil {
				return false
			}
		}
	})
	r.mustAdvance(writer, s)
	wait := r.meanwhile(func() { r.verify(victim, s) })
	time.Sleep(hold)
	if err := os.Remove(held); err != nil {
		r.t.Fatal(err)
	}
	wait()
	r.verifyOn(everyNode, s)
}

func earlyRow(r *run) {
	// Within the bound on a write, beyond it, and beyond what a poll looks back.
	pauses := []time.Duration{400 * time.Millisecond, 1500 * time.Millisecond, outOfSight + 500*time.Millisecond}
	rounds(func() {
		r.each(r.cached(), func(i int, s *subject) {
			pause := pauses[i/2]
			r.order(s, "early", pause.String())
			began := time.Now()
			writing, done := context.WithCancel(r.t.Context())
			defer done()
			// Each time the row empties a cache, this fills it with the old state again.
			wait := r.meanwhile(func() {
				for ; writing.Err() == nil; time.Sleep(100 * time.Millisecond) {
					r.verify(bystander[i%2], s)
				}
			})
			r.mustAdvance(victim, s)
			if took := time.Since(began); took < pause {
				r.t.Errorf("a write to be stalled for %v took %v", pause, took)
			}
			done()
			r.verifyOn(everyNode, s)
			wait()
		})
	})
}
