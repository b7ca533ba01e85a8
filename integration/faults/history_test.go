// Package faults puts the revocation promise to the test. Its tests run a
// workload on three Keyhold processes and three Cassandra nodes, break them in
// various ways, and record every call in a History, which Check then judges.
package faults

import (
	"fmt"
	"slices"
	"sync"
	"time"
)

// Kind is what a call asked for.
type Kind string

// The kinds of call.
const (
	Create   Kind = "create"
	Change   Kind = "change"
	Revoke   Kind = "revoke"
	Verify   Kind = "verify"
	ReadBack Kind = "read back" // a look at the stored record, after the workload
)

// State is a key's permission while it is valid, and otherwise the code of its refusal.
type State string

// The states in which a key is refused that the workload can bring about or meet.
const (
	Revoked State = "refused: revoked"
	Missing State = "refused: not_found"
)

// Op is one call as its client saw it.
type Op struct {
	Kind Kind
	Key  string // its id; empty for a creation that was not answered
	Node int
	// Local marks a check by a backend with a local client, which has no Node.
	Local bool
	// State is what a write asked for, or what a read was told.
	State State
	// Answered is false after a 503 or a broken connection. Such a read says
	// nothing, and such a write may take effect at any later time, or never.
	Answered bool
	// Began is taken before the request is sent and Ended after the answer is
	// read, on one monotonic clock.
	Began, Ended time.Duration
}

func (o Op) writes() bool { return o.Kind != Verify && o.Kind != ReadBack }

// precedes reports whether o had been answered when later began.
func (o Op) precedes(later Op) bool { return o.Answered && o.Ended < later.Began }

func (o Op) String() string {
	return fmt.Sprintf("%s of %s on node %d from %v to %v: %q, answered %t", o.Kind, o.Key, o.Node, o.Began, o.Ended, o.State, o.Answered)
}

// History collects calls. It is safe for concurrent use.
type History struct {
	epoch time.Time
	mu    sync.Mutex
	ops   []Op
}

// NewHistory starts a history and its clock.
func NewHistory() *History { return &History{epoch: time.Now()} }

// Now reads the history's clock.
func (h *History) Now() time.Duration { return time.Since(h.epoch) }

// Add records a call that has ended.
func (h *History) Add(op Op) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.ops = append(h.ops, op)
}

// Since returns the calls that began at or after t.
func (h *History) Since(t time.Duration) []Op {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(h.ops), func(op Op) bool { return op.Began < t })
}

func writesByKey(ops []Op) map[string][]Op {
	writes := map[string][]Op{}
	for _, op := range ops {
		if op.writes() {
			writes[op.Key] = append(writes[op.Key], op)
		}
	}
	return writes
}
