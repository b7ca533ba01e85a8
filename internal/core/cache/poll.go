package cache

import (
	"context"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/store"
)

const (
	pollInterval    = Term / 4
	minPollInterval = Term / 16
	pollTimeout     = 3 * time.Second

	// maxPolls bounds the polls under way at once.
	maxPolls = 16

	// After a longer gap than this, emptying the cache is cheaper than catching
	// up, and does not depend on how long the feed keeps its rows.
	maxGap = time.Minute
)

// keepPolling starts each poll on time, whether or not the last has ended. So
// the lease holds over any link whose round trip is shorter than a Term, and a
// poll that went to a frozen database node holds up no other.
func (l *Lease) keepPolling(ctx context.Context) {
	type poll struct {
		cancel context.CancelFunc
		began  time.Time
		took   time.Duration
		err    error
	}
	var (
		running  []*poll // oldest first
		ended    = make(chan *poll)
		interval = pollInterval
		ticker   = time.NewTicker(interval)
	)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			if len(running) == maxPolls {
				continue
			}
			own, cancel := context.WithCancel(ctx)
			p := &poll{cancel: cancel}
			running = append(running, p)
			go func() {
				defer cancel()
				p.began, p.err = l.poll(own)
				p.took = l.clock.now().Sub(p.began)
				select {
				case ended <- p:
				case <-own.Done():
				}
			}()
		case p := <-ended:
			i := slices.Index(running, p)
			if i < 0 {
				continue
			}
			if l.record(ctx, p.began, p.err); p.err != nil {
				running = slices.Delete(running, i, i+1)
				continue
			}
			// The earlier polls have nothing left to tell.
			for _, earlier := range running[:i] {
				earlier.cancel()
			}
			running = slices.Delete(running, 0, i+1)
			if next := intervalFor(p.took); next != interval {
				interval = next
				ticker.Reset(interval)
			}
		}
	}
}

// intervalFor leaves room for one late poll in what a round trip leaves of the
// Term. Where it leaves nothing, hurrying would only add to the load.
func intervalFor(roundTrip time.Duration) time.Duration {
	interval := pollInterval
	for roundTrip < Term && interval > minPollInterval && roundTrip+2*interval > Term {
		interval /= 2
	}
	return interval
}

// poll invalidates what has changed since the last good one began.
func (l *Lease) poll(ctx context.Context) (began time.Time, err error) {
	ctx, cancel := context.WithTimeout(ctx, pollTimeout)
	defer cancel()
	if l.clock.check(l.clock.now()) != nil {
		if err := l.clock.sync(ctx, l.feed); err != nil {
			return began, err
		}
	}
	last := l.state.Load().renewed
	began = l.clock.now()
	if err := l.clock.check(began); err != nil {
		return began, err
	}
	gap := last.IsZero() || !within(began, last, maxGap)
	if gap {
		last = began
	}
	rows, err := l.feed.Changes(ctx, last.Add(-Overlap), began.Add(Overlap))
	if err != nil {
		return began, err
	}
	if gap {
		l.cache.Drop(store.Change{})
	}
	l.see(rows, false)
	return began, nil
}
