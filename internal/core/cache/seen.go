package cache

import (
	"hash/maphash"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/store"
)

// settleTime is how long after its row is first seen a write must be over, or
// be published anew. The margin is for clocks that run at different rates.
const settleTime = store.SlowWrite + 50*time.Millisecond

// seenRows remembers the feed's rows, so that each invalidates when it is new
// and not at every poll that reads it.
type seenRows struct {
	mu sync.Mutex

	// minutes has a hash of each row, and the late looks that are still to invalidate for it.
	minutes map[int64]map[uint64]looksLeft
}

type looksLeft uint8

const (
	noLook looksLeft = iota
	oneLook
	everyLook
)

var rowSeed = maphash.MakeSeed()

// see invalidates what the new rows name. The rest of a row's batch may come
// behind it, replayed or from another datacentre. So the next late look
// invalidates again and, if the row itself came late, every one does. The rows
// that a node finds at its start get no second turn, which would undo its warming.
func (l *Lease) see(rows []store.FeedRow, late bool) {
	settles := l.clock.now().Sub(l.cache.epoch) + settleTime
	further := oneLook
	if late {
		if further = noLook; l.late.looked.Load() {
			further = everyLook
		}
	}
	// The lock is held over the stamps, so a poll that skips a row knows that it has been stamped.
	for chunk := range slices.Chunk(rows, 1000) {
		l.seen.mu.Lock()
		for _, row := range chunk {
			of, id := l.seen.minute(row.At), maphash.Comparable(rowSeed, row)
			switch left, seen := of[id]; {
			case !seen:
				l.cache.invalidate(row.Change, settles)
				of[id] = further
			case late && left != noLook && announcesAWrite(row.Change):
				if l.cache.Drop(row.Change); left == oneLook {
					of[id] = noLook
				}
			}
		}
		l.seen.mu.Unlock()
	}
}

// announcesAWrite reports whether c can share its batch with other writes. The
// two that name no key or account are always published alone.
func announcesAWrite(c store.Change) bool { return c != store.Change{} && c != store.Imported }

func (s *seenRows) minute(at int64) map[uint64]looksLeft {
	minute := at / time.Minute.Milliseconds()
	if s.minutes == nil {
		s.minutes = map[int64]map[uint64]looksLeft{}
	}
	if s.minutes[minute] == nil {
		s.minutes[minute] = map[uint64]looksLeft{}
	}
	return s.minutes[minute]
}

func (s *seenRows) forgetBefore(t time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.minutes, func(minute int64, _ map[uint64]looksLeft) bool { return minute < t.Unix()/60 })
}
