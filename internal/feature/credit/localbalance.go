package credit

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// shortageLife is how long a node believes a balance too low without looking
// again. A top-up waits out the lease, which is longer.
const shortageLife = cache.Term * 4 / 5

// drainedLife stands in for shortageLife when an allowance is gone and bought
// credits pay instead, as they may for the rest of the period.
const drainedLife = 15 * time.Second

// localBalance is what a node holds of one ledger.
type localBalance struct {
	mu sync.Mutex
	// Running totals. spent+held may rise to limit, which every block that the
	// ledger shows, or may yet show, for this node covers.
	spent, limit int64
	held         int64 // by receipts that await Release
	reported     int64 // the most of spent that the ledger may have counted
	lastUsed     time.Time
	lostAt       time.Time // when it last lost a swap
	reservedBlock

	queued   int64         // what the calls that wait for the turn need
	waiting  bool          // a call has the turn; others queue, lest they take what it waits for
	released chan struct{} // while that call waits for held to be zero

	quota   key.Quota // the newest that a call has shown
	refunds []refund  // that the ledger may lack

	name      Name
	turn      chan struct{} // held while talking to the ledger
	discarded bool          // out of the bank's map, so fetch another; set with the turn and mu
	place     place         // guarded by the bank's schedule
}

// reservedBlock is the outcome of the last exchange with the ledger.
type reservedBlock struct {
	version version
	until   time.Time // the end of spending from it
	low     int64     // with less than this left, it is renewed
	calls   int64     // that it has served
	cost    int64     // of a usual call, before these
	// The ledger's next refill, and spent as of the first call after it, or -1.
	refillAt      time.Time
	spentAtRefill int64

	Block
	taken   time.Time
	looked  time.Time // when a sweep last read the ledger to see whether it is missed
	renewAt time.Time // zero for a brief block, which is not renewed ahead of need
	// runningLow and recalled ask the next sweep for an exchange.
	runningLow, recalled bool

	free      int64     // in the ledger, beside the block
	elsewhere int64     // in other nodes' blocks
	seen      time.Time // when that was read; zero while an exchange makes it doubtful
}

func (p *localBalance) left() int64 { return max(p.limit-p.spent-p.held, 0) }

func (p *localBalance) usable(v version, now time.Time) bool {
	return !p.version.before(v) && now.Before(p.until)
}

// knownShort reports whether the ledger was lately seen to have no more to give
// towards d, even if every receipt were given back.
func (p *localBalance) knownShort(d *demand, began time.Time) bool {
	refilled := !p.refillAt.IsZero() && !began.Before(p.refillAt) && p.seen.Before(p.refillAt)
	life := shortageLife
	if d.lenient && p.free+p.elsewhere == 0 {
		life = drainedLife
	}
	if refilled || began.Sub(p.seen) >= life {
		return false
	}
	return p.left()+p.held+p.free < d.least || p.held == 0 && p.free == 0
}

// decide meets d from memory, or finds that it cannot be met, if it can do
// either. The caller holds p.mu.
func (b *Bank) decide(p *localBalance, d *demand, began time.Time) (r receipt, decided bool) {
	p.lastUsed = began
	if !p.usable(d.version, began) || p.left() < d.total && !p.knownShort(d, began) {
		return r, false
	}
	return b.take(p, d, began), true
}

// take holds as much of d as is left, or nothing if that is too little.
func (b *Bank) take(p *localBalance, d *demand, began time.Time) receipt {
	amount := min(p.left(), d.total)
	if amount < d.least || amount == 0 {
		return p.receipt(0)
	}
	if p.spentAtRefill < 0 && !p.refillAt.IsZero() && !began.Before(p.refillAt) {
		p.spentAtRefill = p.spent
	}
	p.held, p.calls = p.held+amount, p.calls+d.calls
	if !p.runningLow && p.left() < p.low {
		p.runningLow = true
		b.schedule.add(p, time.Time{})
	}
	return p.receipt(amount)
}

// refillMark is the running total as of a refill that is due at the given time,
// or less if the node cannot tell.
func (p *localBalance) refillMark(at time.Time) int64 {
	switch {
	case !at.Equal(p.refillAt):
		return 0
	case p.spentAtRefill >= 0:
		return p.spentAtRefill
	}
	return p.spent
}

var errWaiting = fmt.Errorf("%w: waiting for credits", store.ErrUnavailable)

func (p *localBalance) takeTurn(ctx context.Context) error {
	select {
	case p.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return errWaiting
	}
}

func (p *localBalance) endTurn() { <-p.turn }

// awaitReleases returns once nothing is held. The caller has the turn, and
// holds p.mu, which is let go meanwhile.
func (p *localBalance) awaitReleases(ctx context.Context) (err error) {
	released := make(chan struct{}, 1)
	p.released = released
	p.mu.Unlock()
	select {
	case <-released:
	case <-ctx.Done():
		err = errWaiting
	}
	p.mu.Lock()
	p.released = nil
	return err
}
