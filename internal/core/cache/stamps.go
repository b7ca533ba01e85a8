package cache

import (
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// minSlots is the least number of slots that keys, and accounts, are hashed
// into. Those that share a slot are invalidated together, which costs only
// reads, so a large cache has a slot for every eight keys or fewer.
const minSlots = 1 << 15

var accountSeed = maphash.MakeSeed()

// stamp is the last invalidation of something.
type stamp struct {
	sequence atomic.Uint64
	settles  atomic.Int64 // since the cache's epoch: when the write behind it must be over
}

// stamps records the last invalidation of each key, each account, every
// absence of a key, the catalog, and everything.
type stamps struct {
	writing                sync.Mutex // keeps each stamp from going backwards
	stamp                             // the latest of all
	all, absences, catalog stamp
	keys, accounts         []stamp

	// scanned is the sequence at which the last whole scan began. An older
	// entry is one that the scan did not find.
	scanned atomic.Uint64
}

func (s *stamps) init(keys int) {
	slots := max(minSlots, 1<<bits.Len(uint(min(keys, 1<<27)/8)))
	s.keys, s.accounts = make([]stamp, slots), make([]stamp, slots)
}

func (s *stamps) ofKey(id key.ID) *stamp {
	return &s.keys[int(binary.BigEndian.Uint32(id[12:]))&(len(s.keys)-1)] // an id ends in random bits
}

func (s *stamps) ofAccount(id key.AccountID) *stamp {
	return &s.accounts[int(maphash.String(accountSeed, string(id)))&(len(s.accounts)-1)]
}

// drop invalidates what c names. Reads that begin before settles may still miss the change.
func (s *stamps) drop(c store.Change, settles time.Duration) {
	named := &s.all
	switch {
	case c == store.Imported:
		named = &s.absences
	case c == store.CatalogChanged:
		named = &s.catalog
	case !c.KeyID.IsZero():
		named = s.ofKey(c.KeyID)
	case c.AccountID != "":
		named = s.ofAccount(c.AccountID)
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	for _, st := range [...]*stamp{named, &s.stamp} {
		st.settles.Store(max(st.settles.Load(), int64(settles)))
	}
	named.sequence.Store(s.sequence.Add(1))
}

// on reports whether an invalidation has named e since its read began, and
// whether one that came before may have had its write still under way.
func (s *stamps) on(e entry) (dropped, unsettled bool) {
	if e.sequence == s.sequence.Load() && int64(e.readAt) >= s.settles.Load() {
		return false, false // without touching the slots, which are seldom in the processor's cache
	}
	naming := [...]*stamp{&s.all, &s.absences, &s.absences}
	if g := e.grant; g != nil {
		naming[1], naming[2], dropped = s.ofKey(g.ID), s.ofAccount(g.AccountID), e.sequence < s.scanned.Load()
	} else if e.catalog {
		naming[1], naming[2] = &s.catalog, &s.catalog
	}
	for _, st := range naming {
		dropped = dropped || e.sequence < st.sequence.Load()
		unsettled = unsettled || int64(e.readAt) < st.settles.Load()
	}
	return dropped, unsettled
}
