package limit

import (
	"encoding/binary"
	"hash/maphash"
	"maps"
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Local keeps buckets in this process.
type Local struct {
	epoch time.Time
	place key.ID
	seeds [2]maphash.Seed
	// An account's buckets share a shard, so one lock covers a whole spend.
	shards [256]shard
}

type shard struct {
	sync.Mutex
	// fullAt is when each bucket will be full, since the epoch. An absent one is full.
	fullAt    map[bucketID]time.Duration
	latest    time.Duration
	sweepSize int
	largest   int // the most that the map has held
}

// bucketID holds no pointer, so that finding a bucket reads no other memory. An
// account stands in it as a 128-bit hash of its id.
type bucketID struct {
	holder key.ID
	tag    uint64
}

func (sh *shard) setDebt(id bucketID, debt time.Duration) {
	if sh.fullAt[id] = sh.latest + debt; len(sh.fullAt) <= sh.sweepSize {
		return
	}
	sh.largest = max(sh.largest, len(sh.fullAt))
	maps.DeleteFunc(sh.fullAt, func(_ bucketID, fullAt time.Duration) bool { return fullAt <= sh.latest })
	if sh.largest > 128 && len(sh.fullAt) < sh.largest/4 {
		// A map never shrinks, and each later sweep would walk all the room it once needed.
		sh.fullAt, sh.largest = maps.Collect(maps.All(sh.fullAt)), 0
	}
	sh.sweepSize = 2*len(sh.fullAt) + 16
}

// NewLocal returns full buckets.
func NewLocal(now time.Time) *Local {
	l := &Local{epoch: now, place: key.NewID(now), seeds: [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}}
	for i := range l.shards {
		l.shards[i].fullAt = map[bucketID]time.Duration{}
	}
	return l
}

// Place implements Limiter.
func (l *Local) Place() key.ID { return l.place }

// holdings is one key's view of its account's shard, which is locked.
type holdings struct {
	*shard
	account, own key.ID
}

func (l *Local) lock(account key.AccountID, holder key.ID, now time.Time) holdings {
	h := holdings{own: holder}
	for i, seed := range l.seeds {
		binary.LittleEndian.PutUint64(h.account[8*i:], maphash.String(seed, string(account)))
	}
	h.shard = &l.shards[h.account[0]]
	h.Lock()
	// Requests reach the lock out of order, and one that is a moment older than
	// the last must not see that moment as debt.
	h.latest = max(h.latest, now.Sub(l.epoch))
	return h
}

func (h *holdings) id(b *key.Bucket) bucketID {
	if b.OfAccount {
		return bucketID{h.account, b.Tag}
	}
	return bucketID{h.own, b.Tag}
}

func (h *holdings) debt(b *key.Bucket) time.Duration { return max(h.fullAt[h.id(b)]-h.latest, 0) }

// Take implements Limiter.
func (l *Local) Take(s Spend, now time.Time) key.LimitStates {
	h := l.lock(s.Account, s.Holder, now)
	defer h.Unlock()
	var before debts
	for i := range s.Buckets {
		before[i] = h.debt(&s.Buckets[i])
	}
	after := before
	states := judge(&s, &after)
	for i := range s.Buckets {
		if after[i] != before[i] {
			h.setDebt(h.id(&s.Buckets[i]), after[i])
		}
	}
	return states
}

// TakeAll implements Limiter.
func (l *Local) TakeAll(sequences []*Sequence, now time.Time) {
	for _, q := range sequences {
		q.run(func(s *Spend) key.LimitStates {
			if len(s.Buckets) == 0 {
				return key.LimitStates{}
			}
			return l.Take(*s, now)
		})
	}
}

// Correct implements Limiter.
func (l *Local) Correct(c Correction, now time.Time) {
	h := l.lock(c.Account, c.Holder, now)
	defer h.Unlock()
	for i := range c.Buckets {
		b := &c.Buckets[i]
		h.setDebt(h.id(b), min(max(h.debt(b)+price(b, c.Amounts[i]), 0), capacity(b)))
	}
}
