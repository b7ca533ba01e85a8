package credit

import (
	"cmp"
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
)

// reserveWidth bounds the ledgers that one HoldAll visits at once.
const reserveWidth = 128

// Demand is what some calls ask of one balance.
type Demand struct {
	Account key.AccountID
	Epoch   key.Epoch // that their keys show; a block from an earlier one is void
	Calls   int64
	Total   int64 // their costs together
	Least   int64 // the lowest of their costs, above zero

	Receipt Receipt // set by HoldAll
}

// Add counts a call whose key shows the given epoch. Its cost is above zero.
func (d *Demand) Add(epoch key.Epoch, cost int64) {
	if d.Calls == 0 || d.Epoch.Before(epoch) {
		d.Epoch = epoch
	}
	if d.Calls == 0 || cost < d.Least {
		d.Least = cost
	}
	d.Calls, d.Total = d.Calls+1, d.Total+cost
}

// Hold takes cost from the balance of an account whose key shows the given
// epoch, for a request that began at began, and reports whether there was enough.
//
// The receipt must be released soon, and before the next Hold: a call that
// finds too little left waits to see whether it is given back.
func (b *Bank) Hold(ctx context.Context, account key.AccountID, epoch key.Epoch, cost int64, began time.Time) (Receipt, bool, error) {
	r, err := b.hold(ctx, Demand{Account: account, Epoch: epoch, Calls: 1, Total: cost, Least: cost}, began)
	return r, r.amount > 0, err
}

// HoldAll is Hold for demands on different balances. Each gets a receipt for
// its total, or for as much as there is. After an error nothing is held.
func (b *Bank) HoldAll(ctx context.Context, demands []*Demand, began time.Time) error {
	var unready []*Demand
	for _, d := range demands {
		var decided bool
		if d.Receipt, decided = b.holdFromMemory(d, began); !decided {
			unready = append(unready, d)
		}
	}
	if len(unready) == 0 {
		return nil
	}
	// Nothing is held while ledgers are visited, as other calls would wait for it.
	releaseAll(demands)
	if err := b.prepare(ctx, unready, began); err != nil {
		return err
	}
	// All callers go in one order, so no two wait for each other's receipts.
	for _, d := range slices.SortedFunc(slices.Values(demands), func(a, b *Demand) int { return cmp.Compare(a.Account, b.Account) }) {
		var err error
		if d.Receipt, err = b.hold(ctx, *d, began); err != nil {
			releaseAll(demands)
			return err
		}
	}
	return nil
}

func releaseAll(demands []*Demand) {
	for _, d := range demands {
		d.Receipt.Release(0)
		d.Receipt = Receipt{}
	}
}

// prepare reserves the blocks that demands need, side by side. One failure does
// not stop the rest, whose blocks then serve the caller's next try.
func (b *Bank) prepare(ctx context.Context, demands []*Demand, began time.Time) error {
	var group errgroup.Group
	group.SetLimit(reserveWidth)
	for _, d := range demands {
		group.Go(func() error { return b.Prepare(ctx, *d, began) })
	}
	return group.Wait()
}

// Prepare reserves the block that d needs, and holds nothing.
func (b *Bank) Prepare(ctx context.Context, d Demand, began time.Time) error {
	r, err := b.hold(ctx, d, began)
	r.Release(0)
	return err
}

// HoldReady sets d's receipt as HoldAll does, if that takes no waiting, and
// reports whether it has.
func (b *Bank) HoldReady(d *Demand, began time.Time) (decided bool) {
	d.Receipt, decided = b.holdFromMemory(d, began)
	return decided
}

func (b *Bank) holdFromMemory(d *Demand, began time.Time) (r Receipt, decided bool) {
	p := b.localBalance(d.Account)
	p.mu.Lock()
	if !p.waiting {
		r, decided = b.decide(p, d, began)
	}
	p.mu.Unlock()
	return r, decided
}

func (b *Bank) hold(ctx context.Context, d Demand, began time.Time) (Receipt, error) {
	if r, decided := b.holdFromMemory(&d, began); decided {
		return r, nil
	}
	ctx, cancel := context.WithTimeout(ctx, cache.Patience-b.now().Sub(began))
	defer cancel()
	for {
		if r, decided, err := b.holdInTurn(ctx, b.localBalance(d.Account), d, began); decided || err != nil {
			return r, err
		}
	}
}

// holdInTurn decides d, unless p has been discarded.
func (b *Bank) holdInTurn(ctx context.Context, p *localBalance, d Demand, began time.Time) (r Receipt, decided bool, err error) {
	p.mu.Lock()
	p.queued += d.Total
	p.mu.Unlock()
	err = p.takeTurn(ctx)
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.queued -= d.Total; err != nil {
		return r, false, err
	}
	p.waiting = true
	defer func() { p.waiting = false; p.endTurn() }()
	for exchanged := false; !p.discarded && err == nil; {
		if r, decided = b.decide(p, &d, began); decided {
			break
		}
		// What others hold may come back, and is worth waiting for if the ledger has no more.
		short := exchanged || p.usable(d.Epoch, began) && began.Sub(p.seen) < shortageLife && p.left()+p.free < d.Total
		switch {
		case short && p.held > 0 && p.left() < d.Total:
			err = p.awaitReleases(ctx)
		case exchanged:
			return b.take(p, &d, began), true, nil
		default:
			err, exchanged = b.exchange(ctx, p, d), true
		}
	}
	return r, decided, err
}
