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

// localBalance is what a node holds of one account's balance.
type localBalance struct {
	mu sync.Mutex
	// Running totals. spent+held may rise to limit, which every block that the
	// ledger shows, or may yet show, for this node covers.
	spent, limit int64
	held         int64 // by receipts that await Release
	lastUsed     time.Time
	lostAt       time.Time // when it last lost a swap
	reservedBlock

	queued   int64         // what the calls that wait for the turn need
	waiting  bool          // a call has the turn; others queue, lest they take what it waits for
	released chan struct{} // while that call waits for held to be zero

	account   key.AccountID
	turn      chan struct{} // held while talking to the ledger
	discarded bool          // out of the bank's map, so fetch another; guarded by turn
	place     place         // guarded by the bank's schedule
}

// reservedBlock is the outcome of the last exchange with the ledger.
type reservedBlock struct {
	epoch key.Epoch
	until time.Time // the end of spending from it
	low   int64     // with less than this left, it is renewed
	calls int64     // that it has served
	cost  int64     // of a usual call, before these
	// The ledger's next refill, and spent as of the first call after it, or -1.
	refillAt      time.Time
	spentAtRefill int64

	Block
	taken   time.Time
	looked  time.Time // when a sweep last read the ledger to see whether it is missed
	renewAt time.Time // zero for a brief block, which is not renewed ahead of need
	// runningLow and recalled ask the next sweep for an exchange.
	runningLow, recalled bool

	free int64     // in the ledger, beside the block
	seen time.Time // when that was read; zero while an exchange makes it doubtful
}

func (p *localBalance) left() int64 { return max(p.limit-p.spent-p.held, 0) }

func (p *localBalance) usable(epoch key.Epoch, now time.Time) bool {
	return !p.epoch.Before(epoch) && now.Before(p.until)
}

// knownShort reports whether the ledger was lately seen to have no more to give
// towards d, even if every receipt were given back.
func (p *localBalance) knownShort(d *Demand, began time.Time) bool {
	refilled := !p.refillAt.IsZero() && !began.Before(p.refillAt) && p.seen.Before(p.refillAt)
	if refilled || began.Sub(p.seen) >= shortageLife {
		return false
	}
	return p.left()+p.held+p.free < d.Least || p.held == 0 && p.free == 0
}

// decide meets d from memory, or finds that it cannot be met, if it can do
// either. The caller holds p.mu.
func (b *Bank) decide(p *localBalance, d *Demand, began time.Time) (r Receipt, decided bool) {
	p.lastUsed = began
	if !p.usable(d.Epoch, began) || p.left() < d.Total && !p.knownShort(d, began) {
		return r, false
	}
	return b.take(p, d, began), true
}

// take holds as much of d as is left, or nothing if that is too little.
func (b *Bank) take(p *localBalance, d *Demand, began time.Time) Receipt {
	amount := min(p.left(), d.Total)
	if amount < d.Least {
		return Receipt{}
	}
	if p.spentAtRefill < 0 && !p.refillAt.IsZero() && !began.Before(p.refillAt) {
		p.spentAtRefill = p.spent
	}
	p.held, p.calls = p.held+amount, p.calls+d.Calls
	if !p.runningLow && p.left() < p.low {
		p.runningLow = true
		b.schedule.add(p, time.Time{})
	}
	return Receipt{p, amount}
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

func (b *Bank) localBalance(account key.AccountID) *localBalance {
	p, ok := b.balances.Load(account)
	if !ok {
		p, _ = b.balances.LoadOrStore(account, &localBalance{account: account, turn: make(chan struct{}, 1)})
	}
	return p.(*localBalance)
}
