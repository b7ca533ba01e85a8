package cache

import (
	"encoding/binary"
	"hash/maphash"
	"sync"
	"sync/atomic"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// stampSlots is the number of slots that keys, and accounts, are hashed into.
// Those that share a slot are invalidated together, which costs only a read.
const stampSlots = 1 << 15

var accountSeed = maphash.MakeSeed()

// stamps records the last invalidation of each key, each account, every
// absence of a key, and everything.
type stamps struct {
	writing  sync.Mutex // keeps each stamp from going backwards
	sequence atomic.Uint64

	all      atomic.Uint64
	absences atomic.Uint64
	keys     [stampSlots]atomic.Uint64
	accounts [stampSlots]atomic.Uint64
}

func (s *stamps) ofKey(id key.ID) *atomic.Uint64 {
	return &s.keys[binary.BigEndian.Uint16(id[14:])%stampSlots] // an id ends in random bits
}

func (s *stamps) ofAccount(id key.AccountID) *atomic.Uint64 {
	return &s.accounts[maphash.String(accountSeed, string(id))%stampSlots]
}

func (s *stamps) drop(c store.Change) {
	stamp := &s.all
	switch {
	case c == store.Imported:
		stamp = &s.absences
	case !c.KeyID.IsZero():
		stamp = s.ofKey(c.KeyID)
	case c.AccountID != "":
		stamp = s.ofAccount(c.AccountID)
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	stamp.Store(s.sequence.Add(1))
}

// spare reports whether no invalidation has named e since its read began.
func (s *stamps) spare(e entry) bool {
	if e.sequence == s.sequence.Load() {
		return true // without touching the slots, which are seldom in the processor's cache
	}
	g := e.grant
	if g == nil {
		return e.sequence >= s.all.Load() && e.sequence >= s.absences.Load()
	}
	return e.sequence >= s.all.Load() && e.sequence >= s.ofKey(g.ID).Load() && e.sequence >= s.ofAccount(g.AccountID).Load()
}
