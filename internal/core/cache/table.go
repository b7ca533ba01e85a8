package cache

import (
	"sync"
	"sync/atomic"

	"github.com/keyhold/keyhold/internal/core/key"
)

const (
	maxUses = 3
	// evictionTries bounds the entries that one eviction spares.
	evictionTries = 64
)

// table holds entries up to a total weight. Past that it evicts at random, but
// passes over entries that have been read lately.
//
// Among a million keys every lookup is cold in the processor's caches. The
// general-purpose caches keep a node for each entry and reorder lists on a
// read, which cost more than the rest of a verdict; here a read touches one place.
type table struct {
	maxWeight    int64
	weight, size atomic.Int64
	hand         atomic.Uint32 // the shard that gives up the next entry
	shards       [64]tableShard
}

type tableShard struct {
	mu      sync.Mutex
	entries map[key.Fingerprint]entry
	_       [48]byte // keeps each shard to a cache line of its own
}

func newTable(maxWeight int) *table {
	t := &table{maxWeight: int64(max(maxWeight, 1))}
	for i := range t.shards {
		t.shards[i].entries = map[key.Fingerprint]entry{}
	}
	return t
}

func (t *table) shard(fp *key.Fingerprint) *tableShard { return &t.shards[int(fp[0])%len(t.shards)] }

func (t *table) get(fp key.Fingerprint) (e entry, present bool) {
	s := t.shard(&fp)
	s.mu.Lock()
	if e, present = s.entries[fp]; present && e.uses < maxUses {
		e.uses++
		s.entries[fp] = e
	}
	s.mu.Unlock()
	return e, present
}

// update stores what change makes of the entry that is held, unless it declines.
func (t *table) update(fp key.Fingerprint, change func(held entry, present bool) (_ entry, store bool)) {
	s := t.shard(&fp)
	s.mu.Lock()
	held, present := s.entries[fp]
	if e, store := change(held, present); store {
		if present {
			t.count(held, -1)
		}
		e.uses = held.uses
		s.entries[fp] = e
		t.count(e, 1)
	}
	s.mu.Unlock()
	for t.weight.Load() > t.maxWeight {
		t.evict()
	}
}

func (t *table) set(fp key.Fingerprint, e entry) {
	t.update(fp, func(entry, bool) (entry, bool) { return e, true })
}

func (t *table) remove(fp key.Fingerprint) {
	s := t.shard(&fp)
	s.mu.Lock()
	defer s.mu.Unlock()
	if e, present := s.entries[fp]; present {
		delete(s.entries, fp)
		t.count(e, -1)
	}
}

// evict removes at most one entry. A walk over a map starts at a random place.
func (t *table) evict() {
	s := &t.shards[t.hand.Add(1)%uint32(len(t.shards))]
	s.mu.Lock()
	defer s.mu.Unlock()
	tries := 0
	for fp, e := range s.entries {
		if tries++; e.uses == 0 || tries == evictionTries {
			delete(s.entries, fp)
			t.count(e, -1)
			return
		}
		e.uses--
		s.entries[fp] = e
	}
}

func (t *table) count(e entry, sign int64) {
	t.size.Add(sign)
	t.weight.Add(sign * int64(e.weight()))
}

// room is the weight that can be added with no eviction.
func (t *table) room() int { return int(t.maxWeight - t.weight.Load()) }
