package credit

import (
	"context"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

const (
	firstBlock, largestBlock = 16, 100_000

	// blockLife is how long a node spends from one block.
	blockLife = time.Minute
	// An unused block goes back after idleTime, or sooner when it is enough of
	// the balance for other nodes to miss it.
	idleTime, scarceIdleTime = 5 * time.Second, time.Second

	// shortageLife is how long a node believes a balance too low without looking
	// again. A top-up waits out the lease, which is longer.
	shortageLife = cache.Term * 4 / 5
)

// serials numbers this process's attempts to reserve.
var serials atomic.Int64

// localBalance is what a node holds of one account's balance.
type localBalance struct {
	account   key.AccountID
	turn      chan struct{} // held while talking to the ledger
	discarded bool          // out of the bank's map, so fetch another; guarded by turn

	mu sync.Mutex
	reservedBlock
	lastUsed time.Time
	holds    int       // receipts from Hold that await Release
	released sync.Cond // of mu; signalled when none is left
}

// reservedBlock is the outcome of one visit to the ledger.
type reservedBlock struct {
	epoch        key.Epoch
	until        time.Time // zero while it may not be used
	serial       int64
	amount, left int64
	free         int64 // in the ledger, after the block was taken
	seen         time.Time
}

func (h *reservedBlock) usable(epoch key.Epoch, now time.Time) bool {
	return !h.epoch.Before(epoch) && now.Before(h.until)
}

// hold tries to decide a request from memory.
func (p *localBalance) hold(epoch key.Epoch, cost int64, now time.Time) (r Receipt, passed, decided bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.lastUsed = now
	switch {
	case !p.usable(epoch, now):
		return r, false, false
	case p.left >= cost:
		p.left, p.holds = p.left-cost, p.holds+1
		return Receipt{p, p.serial, cost}, true, true
	}
	return r, false, p.holds == 0 && p.left+p.free < cost && now.Sub(p.seen) < shortageLife
}

func (p *localBalance) idle(now time.Time) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	unused := now.Sub(p.lastUsed)
	return unused >= idleTime || unused >= scarceIdleTime && p.free/1000 < p.amount
}

// freeze stops spending from the local balance and returns what it held, once every
// hold has been released. After a visit to the ledger may have given credits
// back, they must not be spent.
func (p *localBalance) freeze() reservedBlock {
	p.mu.Lock()
	defer p.mu.Unlock()
	until := p.until
	for p.until = (time.Time{}); p.holds > 0; {
		p.released.Wait()
	}
	h := p.reservedBlock
	h.until = until
	return h
}

func (p *localBalance) takeTurn(ctx context.Context) error {
	select {
	case p.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return fmt.Errorf("%w: waiting for credits", store.ErrUnavailable)
	}
}

func (b *Bank) localBalance(account key.AccountID) *localBalance {
	p, ok := b.balances.Load(account)
	if !ok {
		fresh := &localBalance{account: account, turn: make(chan struct{}, 1)}
		fresh.released.L = &fresh.mu
		p, _ = b.balances.LoadOrStore(account, fresh)
	}
	return p.(*localBalance)
}

// Hold takes cost from the balance of an account whose key shows the given
// epoch, for a request that began at now, and reports whether there was enough.
// A block from an earlier epoch is void.
//
// The receipt must be released soon, and before the next Hold. Until then its
// block cannot go back, which is why a request that is refused loses nothing.
func (b *Bank) Hold(ctx context.Context, account key.AccountID, epoch key.Epoch, cost int64, now time.Time) (Receipt, bool, error) {
	if r, passed, decided := b.localBalance(account).hold(epoch, cost, now); decided {
		return r, passed, nil
	}
	ctx, cancel := context.WithTimeout(ctx, cache.Patience-b.now().Sub(now))
	defer cancel()
	for {
		p := b.localBalance(account)
		if err := p.takeTurn(ctx); err != nil {
			return Receipt{}, false, err
		}
		var err error
		r, passed, decided := p.hold(epoch, cost, now)
		if !decided && !p.discarded {
			r, passed, err = b.renew(ctx, p, epoch, cost)
			decided = true
		}
		if <-p.turn; decided {
			return r, passed, err
		}
	}
}

// renew holds cost from the local balance's block if releases have left it enough, and
// otherwise from a new one.
func (b *Bank) renew(ctx context.Context, p *localBalance, epoch key.Epoch, cost int64) (_ Receipt, passed bool, err error) {
	h := p.freeze()
	if !h.usable(epoch, b.now()) || h.left < cost {
		if h, err = b.exchange(ctx, p.account, h, epoch, cost); err != nil {
			return Receipt{}, false, err
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.reservedBlock = h; h.left < cost {
		return Receipt{}, false, nil
	}
	p.left, p.holds = p.left-cost, p.holds+1
	return Receipt{p, p.serial, cost}, true, nil
}

// exchange gives old back and reserves a block of at least cost, if there is one.
func (b *Bank) exchange(ctx context.Context, account key.AccountID, old reservedBlock, epoch key.Epoch, cost int64) (reservedBlock, error) {
	want := min(max(4*(old.amount-old.left), firstBlock), largestBlock)
	var h reservedBlock
	began := b.now()
	l, err := b.update(ctx, account, func(l *Ledger) (bool, error) {
		now := b.now()
		returned := l.Return(b.node, old.serial, old.left)
		l.CatchUp(now)
		h.serial = serials.Add(1)
		h.amount = l.Reserve(b.node, h.serial, cost, want, now)
		return returned || h.amount > 0, nil
	})
	if err == nil && l.Epoch.Before(epoch) {
		err = fmt.Errorf("the ledger of account %s is older than its policy: set its credits again", account)
	}
	if err != nil {
		return reservedBlock{}, fmt.Errorf("%w: reserving credits: %s", store.ErrUnavailable, err.Error())
	}
	h.epoch, h.left, h.free, h.seen, h.until = l.Epoch, h.amount, l.Free, began, began.Add(blockLife)
	if !l.NextRefill.IsZero() {
		// Giving the block back first lets the refill count it exactly.
		h.until = began.Add(min(blockLife, l.NextRefill.Sub(began)))
	}
	if !l.Epoch.Metered() {
		h.left = math.MaxInt64 / 2 // the balance has just been removed, and the key will soon say so
	}
	return h, nil
}

// settle gives a local balance's block back and forgets the local balance.
func (b *Bank) settle(ctx context.Context, p *localBalance) error {
	if err := p.takeTurn(ctx); err != nil {
		return err
	}
	defer func() { <-p.turn }()
	if p.discarded {
		return nil
	}
	old := p.freeze()
	_, err := b.update(ctx, p.account, func(l *Ledger) (bool, error) { return l.Return(b.node, old.serial, old.left), nil })
	if err == nil {
		p.discarded = true
		b.balances.Delete(p.account)
	}
	return err
}
