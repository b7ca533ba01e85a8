package limit

import (
	"hash/maphash"
	"maps"
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Local keeps buckets in this process.
type Local struct {
	epoch time.Time
	seed  maphash.Seed
	// An account's buckets share a shard, so one lock covers a whole spend.
	shards [256]shard
}

type shard struct {
	sync.Mutex
	keys     buckets[key.ID]
	accounts buckets[key.AccountID]
	latest   time.Duration
}

// buckets holds when each will be full, since the epoch. An absent one is full.
type buckets[H comparable] struct {
	fullAt    map[bucket[H]]time.Duration
	sweepSize int
	largest   int // the most that this map has held
}

// bucket includes the limit, so that a changed limit starts afresh.
type bucket[H comparable] struct {
	holder H
	rate   key.RateLimit
}

func (b *buckets[H]) debt(of bucket[H], at time.Duration) time.Duration {
	if of.rate.IsZero() {
		return 0
	}
	return max(b.fullAt[of]-at, 0)
}

func (b *buckets[H]) setDebt(of bucket[H], at, debt time.Duration) {
	if b.fullAt[of] = at + debt; len(b.fullAt) <= b.sweepSize {
		return
	}
	b.largest = max(b.largest, len(b.fullAt))
	maps.DeleteFunc(b.fullAt, func(_ bucket[H], fullAt time.Duration) bool { return fullAt <= at })
	if b.largest > 128 && len(b.fullAt) < b.largest/4 {
		// A map never shrinks, and each later sweep would walk all the room it once needed.
		b.fullAt, b.largest = maps.Collect(maps.All(b.fullAt)), 0
	}
	b.sweepSize = 2*len(b.fullAt) + 16
}

// NewLocal returns full buckets.
func NewLocal(now time.Time) *Local {
	l := &Local{epoch: now, seed: maphash.MakeSeed()}
	for i := range l.shards {
		l.shards[i].keys.fullAt = map[bucket[key.ID]]time.Duration{}
		l.shards[i].accounts.fullAt = map[bucket[key.AccountID]]time.Duration{}
	}
	return l
}

func (l *Local) lock(account key.AccountID) *shard {
	sh := &l.shards[maphash.String(l.seed, string(account))%uint64(len(l.shards))]
	sh.Lock()
	return sh
}

// Take implements Limiter.
func (l *Local) Take(s Spend, now time.Time) key.Allowance {
	sh := l.lock(s.Account)
	defer sh.Unlock()
	// Requests reach the lock out of order, and one that is a moment older than
	// the last must not see that moment as debt.
	sh.latest = max(sh.latest, now.Sub(l.epoch))
	at := sh.latest
	own, shared := bucket[key.ID]{s.Limits.Bucket, s.Limits.Key}, bucket[key.AccountID]{s.Account, s.Limits.Account}
	debts := [2]time.Duration{sh.keys.debt(own, at), sh.accounts.debt(shared, at)}
	after, allowance := judge(&s, debts)
	if after[0] != debts[0] {
		sh.keys.setDebt(own, at, after[0])
	}
	if after[1] != debts[1] {
		sh.accounts.setDebt(shared, at, after[1])
	}
	return allowance
}

// TakeAll implements Limiter.
func (l *Local) TakeAll(sequences []*Sequence, now time.Time) {
	for _, q := range sequences {
		q.run(func(s *Spend) key.Allowance {
			if !s.Limited() {
				return key.Allowance{}
			}
			return l.Take(*s, now)
		})
	}
}
