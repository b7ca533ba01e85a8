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

// reserveWidth bounds the bills whose ledgers one HoldAll visits at once.
const reserveWidth = 128

// demand is what some calls ask of one ledger. With a total of zero they ask only how it stands.
type demand struct {
	name    Name
	version version   // that their keys show; a block from an earlier one will not do
	quota   key.Quota // of an allowance or a budget
	need
	lenient bool // the balance pays what this does not, so old news of a shortage will do

	receipt receipt
	paid    int64
}

type need struct {
	calls int64
	total int64 // their costs together
	least int64 // the lowest of their costs that is above zero
}

func (n *need) add(cost int64) {
	if cost > 0 {
		if n.calls == 0 || cost < n.least {
			n.least = cost
		}
		n.calls, n.total = n.calls+1, n.total+cost
	}
}

// Hold holds what it can of a bill's credits, for a request that began at began.
// Unless it fails, the caller must Finish the bill soon: other calls may wait for it.
func (b *Bank) Hold(ctx context.Context, bill *Bill, began time.Time) error {
	if b.HoldReady(bill, began) {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, cache.Patience-b.now().Sub(began))
	defer cancel()
	_, err := b.holdBill(ctx, bill, began, true)
	return err
}

// HoldReady is Hold if that takes no waiting, and reports whether it did.
func (b *Bank) HoldReady(bill *Bill, began time.Time) bool {
	held, _ := b.holdBill(context.Background(), bill, began, false)
	return held
}

// HoldAll is Hold for the bills of different accounts. After an error nothing is held.
func (b *Bank) HoldAll(ctx context.Context, bills []*Bill, began time.Time) error {
	var unready []*Bill
	for _, bill := range bills {
		if !b.HoldReady(bill, began) {
			unready = append(unready, bill)
		}
	}
	if len(unready) == 0 {
		return nil
	}
	// Nothing is held while ledgers are visited, as other calls would wait for it.
	// One failure does not stop the rest, whose blocks serve the caller's next try.
	releaseAll(bills)
	var group errgroup.Group
	group.SetLimit(reserveWidth)
	for _, bill := range unready {
		group.Go(func() error { return b.Prepare(ctx, bill, began) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	// All callers go in one order, so no two wait for each other's receipts.
	for _, bill := range slices.SortedFunc(slices.Values(bills), func(a, b *Bill) int { return cmp.Compare(a.funds.Account, b.funds.Account) }) {
		if err := b.Hold(ctx, bill, began); err != nil {
			releaseAll(bills)
			return err
		}
	}
	return nil
}

func releaseAll(bills []*Bill) {
	for _, bill := range bills {
		bill.Release()
	}
}

// Prepare reserves the blocks that a bill needs, and holds nothing.
func (b *Bank) Prepare(ctx context.Context, bill *Bill, began time.Time) error {
	defer bill.Release()
	return b.Hold(ctx, bill, began)
}

// holdBill takes budgets by id, then the allowance, then the balance. Unless it
// reports true, nothing is held.
func (b *Bank) holdBill(ctx context.Context, bill *Bill, began time.Time, wait bool) (held bool, err error) {
	held = true
	take := func(d *demand) {
		if held && d.name.Account != "" {
			held, err = b.hold(ctx, d, began, wait, bill.Stale)
		}
	}
	for _, i := range bill.budgetOrder() {
		take(&bill.budgets[i].demand)
	}
	allowance, balance := &bill.allowance, &bill.balance
	both := allowance.name.Account != "" && balance.name.Account != ""
	for allowance.lenient = both; ; allowance.lenient = false {
		if allowance.need = bill.account; both {
			allowance.least = min(allowance.total, 1)
		}
		take(allowance)
		balance.need = bill.account
		balance.total -= allowance.receipt.amount
		balance.least = min(max(balance.least-allowance.receipt.amount, 1), balance.total)
		if take(balance); !held || !allowance.lenient || balance.receipt.amount == balance.total {
			break
		}
		allowance.receipt.release(0)
		balance.receipt.release(0)
	}
	if !held {
		bill.Release()
	}
	return held, err
}

// hold sets d's receipt, and reports whether d is decided.
func (b *Bank) hold(ctx context.Context, d *demand, began time.Time, wait, outage bool) (decided bool, err error) {
	p := b.balances.findOrAdd(d.name)
	p.mu.Lock()
	if !p.waiting {
		d.receipt, decided = b.decide(p, d, began)
	}
	p.mu.Unlock()
	// A call that only asks how the ledger stands does not fail for want of an answer.
	optional := d.total == 0
	for !decided && err == nil && wait && (!optional || !outage) {
		d.receipt, decided, err = b.holdInTurn(ctx, b.balances.findOrAdd(d.name), *d, began)
	}
	if optional && wait {
		return true, nil
	}
	return decided, err
}

// holdInTurn decides d, unless p has been discarded.
func (b *Bank) holdInTurn(ctx context.Context, p *localBalance, d demand, began time.Time) (r receipt, decided bool, err error) {
	p.mu.Lock()
	p.queued += d.total
	p.mu.Unlock()
	err = p.takeTurn(ctx)
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.queued -= d.total; err != nil {
		return r, false, err
	}
	p.waiting = true
	defer func() { p.waiting = false; p.endTurn() }()

	for exchanged := false; !p.discarded && err == nil; {
		if r, decided = b.decide(p, &d, began); decided {
			break
		}
		// What others hold may come back, and is worth waiting for if the ledger has no more.
		short := exchanged || p.usable(d.version, began) && began.Sub(p.seen) < shortageLife && p.left()+p.free < d.total
		switch {
		case short && p.held > 0 && p.left() < d.total:
			err = p.awaitReleases(ctx)
		case exchanged:
			return b.take(p, &d, began), true, nil
		default:
			err, exchanged = b.exchange(ctx, p, d), true
		}
	}
	return r, decided, err
}
