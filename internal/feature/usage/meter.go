// Package usage counts verdicts in memory and writes the counts in the
// background, so that a verification never writes.
//
// Each key has a tally with a random id, and what is written is the tally's
// absolute total for each hour and code. A write can therefore be repeated, and
// nodes never share a row.
package usage

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/key"
)

const (
	// Flushes are minInterval apart, and further when so many keys are in use
	// that more than talliesPerSecond would be written.
	minInterval, maxInterval = 3 * time.Second, time.Minute
	talliesPerSecond         = 500

	// forgetAfter is how long an unused tally is kept for the key's next grant.
	forgetAfter = 10 * time.Minute
)

// Meter is one node's counts.
type Meter struct {
	store Counts

	mu      sync.Mutex
	tallies map[key.ID]*tally
	dirty   []*tally
	writing []*tally // taken from dirty by the flush under way
	swept   time.Time
}

// NewMeter returns a meter whose counts reach s when Flush is called.
func NewMeter(s Counts) *Meter { return &Meter{store: s, tallies: map[key.ID]*tally{}} }

// Count records a verdict on a customer's key. A refusal costs nothing.
func (m *Meter) Count(g *key.Grant, code key.Code, cost int64, now time.Time) {
	if t := m.tally(g); t.count(code, cost, now) {
		m.enqueue(t)
	}
}

// Touch records that a key was used on Keyhold's own routes.
func (m *Meter) Touch(g *key.Grant, now time.Time) {
	if t := m.tally(g); t.touch(now) {
		m.enqueue(t)
	}
}

func (m *Meter) tally(g *key.Grant) *tally {
	if t, ok := g.Tally.Load().(*tally); ok {
		return t
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	t := m.tallies[g.ID]
	if t == nil {
		t = &tally{id: rand.Int64(), key: g.ID, account: g.AccountID}
		m.tallies[g.ID] = t
	}
	g.Tally.Store(t)
	return t
}

func (m *Meter) enqueue(tallies ...*tally) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.dirty = append(m.dirty, tallies...)
}

// Run flushes until ctx ends, and tells failed of each flush that fails. Its
// counts stay in memory for the next.
func (m *Meter) Run(ctx context.Context, now func() time.Time, failed func(error)) {
	ticker := time.NewTicker(minInterval)
	defer ticker.Stop()
	for waited := minInterval; ; waited += minInterval {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if waited >= min(time.Duration(m.Pending())*time.Second/talliesPerSecond, maxInterval) {
			if err := m.Flush(ctx, now()); err != nil && ctx.Err() == nil {
				failed(err)
			}
			waited = 0
		}
	}
}

// Pending is the number of keys with counts that have not been written.
func (m *Meter) Pending() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return len(m.dirty)
}

// Flush writes every count made before it.
func (m *Meter) Flush(ctx context.Context, now time.Time) error {
	m.mu.Lock()
	dirty := m.dirty
	m.dirty, m.writing = nil, dirty
	m.mu.Unlock()

	accounts := map[key.AccountID][]*tally{}
	for _, t := range dirty {
		accounts[t.account] = append(accounts[t.account], t)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(8)
	for account, tallies := range accounts {
		group.Go(func() error {
			err := ctx.Err()
			if err == nil {
				err = m.write(ctx, account, tallies)
			}
			m.enqueue(slices.DeleteFunc(tallies, func(t *tally) bool { return !t.stillDirty(now) })...)
			return err
		})
	}
	err := group.Wait()
	m.mu.Lock()
	m.writing = nil
	m.mu.Unlock()
	m.forget(now)
	return err
}

// FlushAccount writes one account's counts ahead of their turn, those that a
// flush has yet to finish included.
func (m *Meter) FlushAccount(ctx context.Context, account key.AccountID) error {
	m.mu.Lock()
	tallies := slices.DeleteFunc(slices.Concat(m.dirty, m.writing), func(t *tally) bool { return t.account != account })
	m.mu.Unlock()
	return m.write(ctx, account, tallies)
}

func (m *Meter) write(ctx context.Context, account key.AccountID, tallies []*tally) error {
	if len(tallies) == 0 {
		return nil
	}
	snapshots := make([]Tally, len(tallies))
	for i, t := range tallies {
		snapshots[i] = t.snapshot()
	}
	if err := m.store.PutUsage(ctx, account, snapshots); err != nil {
		return err
	}
	for i, t := range tallies {
		t.written(&snapshots[i])
	}
	return nil
}

// forget drops idle tallies from the map. One that a cached grant still points
// to goes on working by itself.
func (m *Meter) forget(now time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if now.Sub(m.swept) >= forgetAfter {
		maps.DeleteFunc(m.tallies, func(_ key.ID, t *tally) bool { return !t.takeActive() })
		m.swept = now
	}
}
