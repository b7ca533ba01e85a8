package cache

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
)

const (
	// Term is the length of the lease. A request may use the cache only if a
	// finished poll began less than a Term before it did, and a writer waits a
	// Term before it answers. So a poll that began after the write stands
	// between every acknowledged change and every later use of the cache.
	Term = 250 * time.Millisecond

	// Overlap is how far a poll looks back. It allows for the slowest write that
	// is not published anew and for two clocks that are as wrong as they may be,
	// with a margin for the database's own.
	Overlap = store.SlowWrite + 2*maxSkew + 300*time.Millisecond
)

// Lease follows the change feed for one cache. A nil Lease belongs to a store
// with no other writer: it never lapses.
type Lease struct {
	cache *Cache
	feed  store.Feed
	clock clock
	log   *slog.Logger
	state atomic.Pointer[leaseState]
	seen  seenRows
	late  lateChanges

	// SkipWait removes the writer's wait, and with it the promise. It exists
	// so that tests can show that they would notice.
	SkipWait bool
}

// leaseState is what the polls so far have shown. It is replaced, never changed.
type leaseState struct {
	renewed time.Time     // when the last good poll began; zero before the first
	err     error         // of the latest poll
	next    chan struct{} // closed when this state is replaced
}

// Follow makes the cache depend on a feed that other nodes write to. Call it
// before the cache is used, and keep the lease's Run going from then on.
func (c *Cache) Follow(ctx context.Context, feed store.Feed, log *slog.Logger) *Lease {
	l := &Lease{cache: c, feed: feed, clock: clock{now: c.config.Now}, log: log}
	l.state.Store(&leaseState{next: make(chan struct{})})
	began, err := l.poll(ctx)
	l.record(ctx, began, err)
	c.lease = l
	return l
}

// Run follows the feed until ctx ends.
func (l *Lease) Run(ctx context.Context) {
	var others sync.WaitGroup
	others.Go(func() { l.watchForLateChanges(ctx) })
	others.Go(func() {
		wait.Every(ctx, syncInterval, func() {
			ctx, cancel := context.WithTimeout(ctx, pollTimeout)
			defer cancel()
			_ = l.clock.sync(ctx, l.feed) // the polls report an outage
		})
	})
	l.keepPolling(ctx)
	others.Wait()
}

// record publishes the outcome of a poll.
func (l *Lease) record(ctx context.Context, began time.Time, err error) {
	old := l.state.Load()
	state := &leaseState{renewed: old.renewed, err: err, next: make(chan struct{})}
	switch {
	case err == nil:
		state.renewed = key.Later(old.renewed, began)
		if old.err != nil {
			l.log.Info("the change feed is followed again")
		}
	case ctx.Err() == nil && (old.err == nil || errors.Is(err, ErrClockSkew) != errors.Is(old.err, ErrClockSkew)):
		l.log.Error("cannot follow the change feed, so the cache is not used", "error", err)
	}
	l.state.Store(state)
	close(old.next)
}

// within reports whether now is less than d after then. The monotonic clock
// decides, but it stands still while a machine sleeps, so the wall clock must agree.
func within(now, then time.Time, d time.Duration) bool {
	elapsed := now.Sub(then)
	return elapsed <= 0 || elapsed < d && now.UnixNano()-then.UnixNano() < int64(d)
}

// covers reports whether a request that began at now may use the cache.
func (l *Lease) covers(now time.Time) bool {
	return l == nil || within(now, l.state.Load().renewed, Term)
}

// await waits until the lease covers a request that began at now, or a poll fails.
func (l *Lease) await(ctx context.Context, now time.Time) error {
	if l == nil {
		return nil
	}
	for state := l.state.Load(); !within(now, state.renewed, Term); {
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w: the lease has lapsed", store.ErrUnavailable)
		case <-state.next:
		}
		if state = l.state.Load(); state.err != nil {
			return state.err
		}
	}
	return nil
}

func (l *Lease) failing() bool { return l != nil && l.state.Load().err != nil }

func (l *Lease) skewed() bool { return l != nil && errors.Is(l.state.Load().err, ErrClockSkew) }

func (l *Lease) writable() error {
	if l == nil {
		return nil
	}
	return l.clock.check(l.clock.now())
}

// Age is the time since the last good poll began.
func (l *Lease) Age() time.Duration {
	since := l.state.Load().renewed
	if since.IsZero() {
		since = l.cache.epoch
	}
	return l.clock.now().Sub(since)
}

// Skew is how far this node's clock is ahead of the database's.
func (l *Lease) Skew() time.Duration { return l.clock.skew(l.clock.now()) }
