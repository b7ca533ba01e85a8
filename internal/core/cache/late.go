package cache

import (
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
)

// A change can land behind the polls: a replayed batch, or a write from another
// datacentre. One that is up to LateWindow late is seen within lateBound.
const (
	LateWindow = 50 * time.Minute
	lateBound  = time.Minute

	// The far look at the feed begins every lateInterval and stops lateLag short
	// of the present. What is left of lateBound is the time that it may take.
	lateInterval = 35 * time.Second
	lateLag      = 10 * time.Second
	lateRetry    = 2 * time.Second
	lateReaders  = 4

	// maxDoubts bounds the changes that are published again and again.
	maxDoubts = 1000
)

// lateChanges is what a node knows of changes that may land late.
type lateChanges struct {
	// seenUntil is the time, since the cache's epoch, up to which every row that had landed has been seen.
	seenUntil atomic.Int64
	looked    atomic.Bool // a far look has succeeded

	mu      sync.Mutex
	doubted map[store.Change]time.Time // until when each is published again
}

// noticesLateChanges reports whether, at the given time, a change that landed
// over lateBound ago is sure to be either in e or in the stamps. So while the
// far look fails, each key is read again once in lateBound.
func (l *Lease) noticesLateChanges(e entry, at time.Duration) bool {
	return l == nil || at-max(e.readAt, time.Duration(l.late.seenUntil.Load())) < lateBound
}

// doubt takes note of a write of this node's that may yet land. Its row may be
// visible already, and would then tell of nothing when it does.
func (l *Lease) doubt(change store.Change) {
	if l == nil || !announcesAWrite(change) {
		return
	}
	l.late.mu.Lock()
	defer l.late.mu.Unlock()
	if l.late.doubted == nil {
		l.late.doubted = map[store.Change]time.Time{}
	}
	if len(l.late.doubted) < maxDoubts {
		l.late.doubted[change] = l.clock.now().Add(LateWindow + lateBound)
	}
}

func (l *Lease) watchForLateChanges(ctx context.Context) {
	var others sync.WaitGroup
	defer others.Wait()
	others.Go(func() { wait.Every(ctx, lateInterval, func() { l.publishDoubts(ctx) }) })
	failing, retry := false, lateRetry
	for pause := time.Duration(0); wait.For(ctx, pause); {
		began := l.clock.now()
		if pause = lateRetry; l.failing() {
			continue
		}
		err := l.lookFarBack(ctx, began)
		// A look that fails is costly for the database too, so the tries grow further apart.
		if pause, retry = retry, min(2*retry, lateInterval); err == nil {
			pause, retry = lateInterval-l.clock.now().Sub(began), lateRetry
			l.late.seenUntil.Store(int64(began.Sub(l.cache.epoch) - lateLag))
			l.late.looked.Store(true)
		} else if !failing && ctx.Err() == nil {
			l.log.Warn("cannot look for late changes, so each key is read again once a minute", "error", err)
		}
		failing = err != nil
	}
}

// lookFarBack goes on past a minute that cannot be read.
func (l *Lease) lookFarBack(ctx context.Context, now time.Time) error {
	ctx, cancel := context.WithTimeout(ctx, lateBound)
	defer cancel()
	from, until := now.Add(-LateWindow-lateBound).Truncate(time.Minute), now.Add(-lateLag)
	l.seen.forgetBefore(from)
	var group errgroup.Group
	group.SetLimit(lateReaders)
	for minute := from; !minute.After(until); minute = minute.Add(time.Minute) {
		group.Go(func() error {
			rows, err := l.feed.Changes(ctx, minute, key.Sooner(minute.Add(time.Minute-time.Millisecond), until))
			if err == nil {
				l.see(rows, true)
			}
			return err
		})
	}
	return group.Wait()
}

func (l *Lease) publishDoubts(ctx context.Context) {
	now := l.clock.now()
	l.late.mu.Lock()
	maps.DeleteFunc(l.late.doubted, func(_ store.Change, until time.Time) bool { return now.After(until) })
	changes := slices.Collect(maps.Keys(l.late.doubted))
	l.late.mu.Unlock()
	for _, change := range changes {
		if l.writable() != nil || l.feed.Publish(ctx, change) != nil {
			return
		}
	}
}
