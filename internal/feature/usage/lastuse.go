package usage

import (
	"context"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/key"
)

// readers bounds the reads that one call has in flight.
const readers = 8

// Unrolled is the hours, by shard, whose last uses may be only in the log. It
// must be read before the keys that it is to complete, or a roll-up between the
// two reads would hide a use from both.
type Unrolled struct {
	log   Log
	hours [Shards][]time.Time
}

// ReadUnrolled reads the marks that concern one account or, given "", all.
func ReadUnrolled(ctx context.Context, log Log, account key.AccountID) (*Unrolled, error) {
	u := &Unrolled{log: log}
	first, n := 0, Shards
	if account != "" {
		first, n = ShardOf(account), 1
	}
	return u, inParallel(ctx, n, func(ctx context.Context, i int) error {
		marks, err := log.UsageMarks(ctx, first+i)
		u.hours[first+i] = markedHours(marks)
		return err
	})
}

// Complete brings the LastUsedAt of keys up to date.
func (u *Unrolled) Complete(ctx context.Context, keys []key.Key) error {
	var accounts [Shards][]key.AccountID
	byID := make(map[key.ID]*key.Key, len(keys))
	for i := range keys {
		k := &keys[i]
		shard := ShardOf(k.AccountID)
		byID[k.ID], accounts[shard] = k, append(accounts[shard], k.AccountID)
	}
	var shards []int
	for shard := range accounts {
		if len(accounts[shard]) > 0 {
			shards = append(shards, shard)
		}
	}
	return inParallel(ctx, len(shards), func(ctx context.Context, i int) error {
		return u.visit(ctx, shards[i], lanesOf(accounts[shards[i]]...), func(id key.ID, at time.Time) {
			if k := byID[id]; k != nil {
				k.LastUsedAt = key.Later(k.LastUsedAt, at)
			}
		})
	})
}

// CompleteAll is Complete for a pass over every key: it reads the hours once,
// and returns a function that needs no more reads.
func (u *Unrolled) CompleteAll(ctx context.Context) (complete func(*key.Key), err error) {
	var mu sync.Mutex
	latest := map[key.ID]int64{}
	err = inParallel(ctx, Shards, func(ctx context.Context, shard int) error {
		return u.visit(ctx, shard, nil, func(id key.ID, at time.Time) {
			mu.Lock()
			defer mu.Unlock()
			latest[id] = max(latest[id], at.UnixMilli())
		})
	})
	return func(k *key.Key) {
		if ms, used := latest[k.ID]; used {
			k.LastUsedAt = key.Later(k.LastUsedAt, time.UnixMilli(ms).UTC())
		}
	}, err
}

func (u *Unrolled) visit(ctx context.Context, shard int, lanes []int, used func(key.ID, time.Time)) error {
	for _, hour := range u.hours[shard] {
		err := u.log.UsageLog(ctx, shard, hour, lanes, func(_ int64, data []byte) error {
			return decode(data, func(e *entry) {
				if at := e.lastUse(hour); !at.IsZero() {
					used(e.key, at)
				}
			})
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// LastUsed is when a key last passed.
func LastUsed(ctx context.Context, log Log, k *key.Key) (time.Time, error) {
	keys := []key.Key{{ID: k.ID, AccountID: k.AccountID}}
	u, err := ReadUnrolled(ctx, log, k.AccountID)
	if err == nil {
		keys[0].LastUsedAt, err = log.RolledUpUse(ctx, k.AccountID, k.ID)
	}
	if err == nil {
		err = u.Complete(ctx, keys)
	}
	return keys[0].LastUsedAt, err
}

func inParallel(ctx context.Context, n int, do func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(readers)
	for i := range n {
		group.Go(func() error { return do(ctx, i) })
	}
	return group.Wait()
}
