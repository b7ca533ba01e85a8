package cache

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
)

const (
	// namedFor is how far before a borrower's last call the changes are named. A
	// change that was seen before then had returned by then: its write takes up
	// to SlowWrite, and the lease of that call was up to a Term old. The second
	// Term is for this call's way here, beyond which its answer does not count.
	namedFor = store.SlowWrite + 2*Term + 100*time.Millisecond
	// journalSize bounds the invalidations that are remembered, and maxNamed those in one Loan.
	journalSize, maxNamed = 8192, 2000

	// renewAhead is how long before a borrower's lease ends its call is due. The
	// answer waits for the poll after that.
	renewAhead = 2*pollInterval + 5*time.Millisecond
	maxHold    = 3 * Term
	// driftMargin is for clocks that run at different rates.
	driftMargin = 2 * time.Millisecond
)

// Loan passes what is left of a node's lease on to a client that keeps verdicts.
type Loan struct {
	Length time.Duration // from the arrival of the call
	// Changed may repeat a change. The zero Change says that anything may have.
	Changed []store.Change
}

// journal holds the latest invalidations in order. Times are since the cache's epoch.
type journal struct {
	sync.Mutex
	entries   []journalEntry
	forgotten time.Duration // nothing is known up to then
	// lentUntil is when the last loan ends, where the store has no feed.
	lentUntil time.Duration
}

type journalEntry struct {
	store.Change
	at time.Duration
}

// invalidate stamps a change, and then notes it for borrowers.
func (c *Cache) invalidate(change store.Change, settles time.Duration) {
	c.stamps.drop(change, settles)
	j := &c.journal
	j.Lock()
	defer j.Unlock()
	if len(j.entries) == journalSize {
		j.forgotten = j.entries[journalSize/2-1].at
		j.entries = append(j.entries[:0], j.entries[journalSize/2:]...)
	}
	j.entries = append(j.entries, journalEntry{change, c.config.Now().Sub(c.epoch)})
}

// after needs the lock.
func (j *journal) after(from time.Duration) (changes []store.Change) {
	for i := len(j.entries) - 1; i >= 0 && j.entries[i].at >= from && len(changes) <= maxNamed; i-- {
		changes = append(changes, j.entries[i].Change)
	}
	if from <= j.forgotten || len(changes) > maxNamed {
		return []store.Change{{}}
	}
	return changes
}

// Lend answers a call that arrived at the given time, from a client that sent its
// last one since ago, and whose lease had left to run. It waits until that is
// nearly over.
func (c *Cache) Lend(ctx context.Context, arrived time.Time, since, left time.Duration) (Loan, error) {
	renewed, err := c.lease.renewal(ctx, arrived, min(left, Term)-renewAhead)
	if err != nil {
		return Loan{}, err
	}
	j := &c.journal
	j.Lock()
	defer j.Unlock()
	if c.lease == nil {
		renewed = c.config.Now()
		j.lentUntil = max(j.lentUntil, renewed.Sub(c.epoch)+Term)
	}
	return Loan{
		Length:  min(renewed.Sub(arrived), time.Duration(renewed.UnixNano()-arrived.UnixNano())) + Term - driftMargin,
		Changed: j.after(arrived.Sub(c.epoch) - since - namedFor),
	}, nil
}

// renewal waits for a poll that ends at least hold after arrived, and returns when it began.
func (l *Lease) renewal(ctx context.Context, arrived time.Time, hold time.Duration) (time.Time, error) {
	if l == nil {
		wait.For(ctx, max(hold, 0)+pollInterval/2)
		return time.Time{}, ctx.Err()
	}
	patience := time.NewTimer(maxHold)
	defer patience.Stop()
	for state := l.state.Load(); ; {
		select {
		case <-state.next:
		case <-ctx.Done():
			return time.Time{}, ctx.Err()
		case <-patience.C:
			return time.Time{}, fmt.Errorf("%w: the lease has lapsed", store.ErrUnavailable)
		}
		state = l.state.Load()
		if now := l.clock.now(); state.err != nil || now.Sub(arrived) >= hold && within(now, state.renewed, Term) {
			return state.renewed, state.err
		}
	}
}

// AssumeLent has changes wait for a loan that the store's last owner may have made.
func (c *Cache) AssumeLent() {
	c.journal.Lock()
	defer c.journal.Unlock()
	c.journal.lentUntil = c.config.Now().Sub(c.epoch) + Term
}

// outlastLoans returns once every loan that is running names a change that has
// just been invalidated. Where there is a feed, the writer's wait sees to that.
func (c *Cache) outlastLoans() {
	c.journal.Lock()
	until := c.journal.lentUntil
	c.journal.Unlock()
	if c.lease == nil && until > 0 {
		time.Sleep(min(until-c.config.Now().Sub(c.epoch), Term))
	}
}

// TTL is the longest that one read serves.
func (c *Cache) TTL() time.Duration { return c.config.TTL }
