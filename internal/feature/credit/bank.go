// Package credit keeps balances that are never overspent, across nodes, without
// a write for each request.
//
// A node reserves a block of an account's balance in its ledger, by
// compare-and-swap, and spends the block from memory. Blocks grow with the
// traffic, shrink with the balance, and go back when idle or at shutdown. What
// a crashed node held is lost, which is never in the customer's favour.
package credit

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// swapTimeout bounds the contest for one change to a ledger.
const swapTimeout = 10 * time.Second

// Bank is one node's dealings with the ledgers.
type Bank struct {
	store    Ledgers
	now      func() time.Time
	node     key.ID
	balances sync.Map // key.AccountID to *local balance
}

// NewBank returns a bank that holds no blocks. Call Sweep a few times a second.
func NewBank(s Ledgers, now func() time.Time) *Bank {
	return &Bank{store: s, now: now, node: key.NewID(now())}
}

// update applies change to the account's ledger until it is stored, or change
// reports that there is nothing to store. A swap that timed out may have
// landed, so change must recognise its own work.
func (b *Bank) update(ctx context.Context, account key.AccountID, change func(*Ledger) (bool, error)) (Ledger, error) {
	ctx, cancel := context.WithTimeout(ctx, swapTimeout)
	defer cancel()
	var inDoubt error
	fail := func(err error) (Ledger, error) {
		if inDoubt != nil {
			err = store.Unfinished(inDoubt)
		}
		return Ledger{}, err
	}
	for pause := 2 * time.Millisecond; ; pause = min(2*pause, 100*time.Millisecond) {
		l, err := b.store.Ledger(ctx, account)
		if err != nil {
			return fail(err)
		}
		changed, err := change(&l)
		if err != nil {
			return fail(err)
		}
		if !changed {
			return l, nil
		}
		l.Version++
		swapped, err := b.store.SwapLedger(ctx, account, &l)
		if swapped {
			return l, nil
		}
		if err != nil {
			inDoubt = err
		}
		select {
		case <-time.After(rand.N(pause)):
		case <-ctx.Done():
			return fail(fmt.Errorf("%w: the ledger is contended", store.ErrUnavailable))
		}
	}
}

// Sweep gives back the blocks that have lain idle.
func (b *Bank) Sweep(ctx context.Context) error {
	now := b.now()
	return b.settleEach(ctx, func(p *localBalance) bool { return p.idle(now) })
}

// Close gives back every block. Nothing may be spent after it.
func (b *Bank) Close(ctx context.Context) error {
	return b.settleEach(ctx, func(*localBalance) bool { return true })
}

func (b *Bank) settleEach(ctx context.Context, due func(*localBalance) bool) error {
	var group errgroup.Group
	group.SetLimit(16)
	for _, value := range b.balances.Range {
		if p := value.(*localBalance); due(p) {
			group.Go(func() error { return b.settle(ctx, p) })
		}
	}
	return group.Wait()
}
