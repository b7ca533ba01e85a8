// Package credit keeps balances that are never overspent, across nodes, without
// a write for each request.
//
// A node reserves a block of an account's balance in its ledger, by
// compare-and-swap, and spends the block from memory. While the balance is ample
// a block is lasting: it is kept through quiet spells and renewed ahead of need,
// and a node that runs short recalls it. A scarce balance is given out in brief
// blocks, which go back as soon as they are idle. What a crashed node held is
// lost, which is never in the customer's favour.
//
// An account's allowance and each key's budget are further ledgers of the same
// kind. A Bill spends from all that apply to a call, or from none.
package credit

import (
	"context"
	"fmt"
	"hash/maphash"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
)

// swapTimeout bounds the contest for one change to a ledger.
const swapTimeout = 10 * time.Second

// Bank is one node's dealings with the ledgers.
type Bank struct {
	store    Ledgers
	now      func() time.Time
	node     key.ID
	balances balances
	schedule schedule
	recalls  recaller
	refunds  atomic.Int64 // the last serial
	watched  watchList
}

// NewBank returns a bank that holds no blocks. Call Sweep a few times a second.
func NewBank(s Ledgers, now func() time.Time) *Bank {
	node := key.NewID(now())
	recalls, _ := s.(Recalls)
	return &Bank{store: s, now: now, node: node, balances: balances{seed: maphash.MakeSeed()}, recalls: recaller{store: recalls, node: node, asked: map[Recall]time.Time{}}}
}

// update applies change to a ledger until it is stored, or change
// reports that there is nothing to store. A swap that timed out may have
// landed, so change must recognise its own work.
func (b *Bank) update(ctx context.Context, name Name, change func(*Ledger) (bool, error)) (Ledger, error) {
	ctx, cancel := context.WithTimeout(ctx, swapTimeout)
	defer cancel()
	var inDoubt error
	fail := func(err error) (Ledger, error) {
		if inDoubt != nil {
			err = store.Unfinished(inDoubt)
		}
		return Ledger{}, err
	}
	for losses := 1; ; losses++ {
		if err := ctx.Err(); err != nil {
			return fail(fmt.Errorf("%w: %w", store.ErrUnavailable, err))
		}
		began := time.Now()
		l, err := b.store.Ledger(ctx, name.Stored())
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
		swapped, err := b.store.SwapLedger(ctx, name.Stored(), &l)
		if swapped {
			return l, nil
		}
		if err != nil {
			inDoubt = err
		}
		if !wait.For(ctx, backOff(losses, time.Since(began))) {
			return fail(fmt.Errorf("%w: the ledger is contended", store.ErrUnavailable))
		}
	}
}

// backOff is the pause after a lost swap that took so long. Rivals must spread
// over several swaps' time to miss each other, however slow the store is. The
// spread soon stops growing, or those who had lost most would go on losing.
func backOff(losses int, took time.Duration) time.Duration {
	return rand.N(min(max(took, time.Millisecond)*time.Duration(2*min(losses, 3)), 200*time.Millisecond))
}
