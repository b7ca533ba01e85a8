package gateway

import (
	"context"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

const (
	// sharedSpan is how far back the reading that calls share goes. It covers
	// the cursor of every gateway that keeps up.
	sharedSpan = 2 * cache.Overlap
	// stride is how much of the journal one page covers for a gateway that is behind.
	stride = 15 * time.Second

	readTimeout = 20 * time.Second
	readers     = 16
	listChunk   = 1000
	// maxRetold bounds the keys that a gateway is told of again when a plan or a role changes.
	maxRetold = 2000
)

// journalRead is one look at the journal, and at whatever records the calls that
// share it go on to need. Each of those is read once, and after began.
type journalRead struct {
	began   time.Time
	after   time.Time
	settled time.Time // the entries up to here are all in, and their writes have landed
	partial bool      // it stops at settled, short of the present
	entries []Entry

	gateways    memo[ID, Record]
	keys        memo[key.ID, key.Key]
	bindings    memo[key.ID, []Binding]
	accounts    memo[key.AccountID, key.Account]
	accountKeys memo[key.AccountID, []key.Key]
	gatewayKeys memo[ID, []key.Key]
	catalog     memo[struct{}, *key.Catalog]
}

func (s *Syncer) newJournalRead() *journalRead {
	r := &journalRead{began: s.now()}
	r.gateways.read, r.keys.read, r.bindings.read = s.store.Gateway, s.store.Key, s.store.Bindings
	r.accounts.read, r.accountKeys.read = s.store.Account, s.boundKeys
	r.catalog.read = func(ctx context.Context, _ struct{}) (*key.Catalog, error) { return store.Catalog(ctx, s.store) }
	r.gatewayKeys.read = s.keysOf
	return r
}

// read returns a reading of the entries dated after after that began no sooner than notBefore.
func (s *Syncer) read(ctx context.Context, after, notBefore time.Time) (*journalRead, error) {
	if s.now().Sub(after) < sharedSpan {
		if r, err := s.shared(ctx, notBefore); err != nil || !r.after.After(after) {
			return r, err
		}
	}
	return s.readAfter(ctx, after)
}

func (s *Syncer) shared(ctx context.Context, notBefore time.Time) (*journalRead, error) {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if s.latest == nil || s.latest.began.Before(notBefore) {
		r, err := s.readAfter(ctx, key.Millis(s.now().Add(-sharedSpan)))
		if err != nil {
			return nil, err
		}
		s.latest = r
	}
	return s.latest, nil
}

func (s *Syncer) readAfter(ctx context.Context, after time.Time) (_ *journalRead, err error) {
	r := s.newJournalRead()
	if err := s.timed(); err != nil {
		return nil, err
	}
	r.after, r.settled = after, r.began.Add(-cache.Overlap)
	until := r.began.Add(cache.Overlap)
	if end := after.Add(stride); end.Before(r.settled) {
		r.partial, r.settled, until = true, end, end
	}
	r.entries, err = s.store.Entries(ctx, after, until)
	return r, err
}

// boundKeys lists an account's keys that are bound to a resource.
func (s *Syncer) boundKeys(ctx context.Context, id key.AccountID) (bound []key.Key, err error) {
	for after := (key.ID{}); ; {
		keys, err := s.store.AccountKeys(ctx, id, after, listChunk)
		for _, k := range keys {
			if after = k.ID; !k.Resource.IsZero() {
				bound = append(bound, k)
			}
		}
		if err != nil || len(keys) < listChunk {
			return bound, err
		}
	}
}

// keysOf lists a gateway's keys, unless there are so many that a snapshot suits better.
func (s *Syncer) keysOf(ctx context.Context, id ID) (all []key.Key, _ error) {
	g, err := s.store.Gateway(ctx, id)
	for c := (cursor{Paging: true}); err == nil && c.Paging; {
		var keys []key.Key
		if keys, err = s.nextKeys(ctx, &g, &c, listChunk); len(all)+len(keys) > maxRetold {
			return nil, gone("a plan or a role has changed")
		}
		all = append(all, keys...)
	}
	return all, err
}

// memo reads each record once, for all who ask.
type memo[K comparable, V any] struct {
	read    func(context.Context, K) (V, error)
	results sync.Map
}

func (m *memo[K, V]) get(ctx context.Context, id K) (V, error) {
	result, _ := m.results.LoadOrStore(id, sync.OnceValues(func() (V, error) {
		// Others may be waiting, so the read outlives its own request.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), readTimeout)
		defer cancel()
		return m.read(ctx, id)
	}))
	return result.(func() (V, error))()
}

// collect joins, in order, what do gives for each item, a few items at a time.
func collect[T any](ctx context.Context, items []T, do func(context.Context, T) ([]outcome, error)) ([]outcome, error) {
	found := make([][]outcome, len(items))
	group, ctx := errgroup.WithContext(ctx)
	for first := range min(readers, len(items)) {
		group.Go(func() (err error) {
			for i := first; err == nil && i < len(items); i += readers {
				if err = ctx.Err(); err == nil {
					found[i], err = do(ctx, items[i])
				}
			}
			return err
		})
	}
	err := group.Wait()
	return slices.Concat(found...), err
}
