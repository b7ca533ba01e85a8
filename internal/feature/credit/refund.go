package credit

import (
	"context"
	"maps"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// markLife is how long a ledger remembers a node's last refund. It is far past
// the time for which a swap can be in doubt.
const markLife = 24 * time.Hour

// Charge is credits that a call took from one ledger.
type Charge struct {
	Name
	Amount int64 `json:"amount"`
	// They can go back only while these stand: the setting of a balance, and the end of the period.
	Epoch key.Epoch `json:"epoch,omitzero"`
	Until time.Time `json:"until,omitzero"`
}

func (c *Charge) stands(epoch key.Epoch, until time.Time) bool {
	return (!c.Part.IsZero() || c.Epoch == epoch) && c.Until.Equal(until)
}

// Payment is what one call took, in the order that it was taken.
type Payment struct {
	Budget    Charge `json:"budget,omitzero"`
	Allowance Charge `json:"allowance,omitzero"`
	Balance   Charge `json:"balance,omitzero"`
}

// refund is a Charge on its way back to the ledger. Serials rise within a node.
type refund struct {
	Charge
	serial int64
}

type refundMark struct {
	Serial int64     `json:"serial"`
	At     time.Time `json:"at"`
}

// refund counts those of a node's refunds that it has not, and reports whether there were any.
func (l *Ledger) refund(node key.ID, refunds []refund, now time.Time) (counted bool) {
	maps.DeleteFunc(l.Refunded, func(of key.ID, m refundMark) bool { return of != node && now.Sub(m.At) > markLife })
	for _, r := range refunds {
		if r.serial <= l.Refunded[node].Serial || !l.Epoch.Metered() || !r.stands(l.Epoch, l.NextRefill) {
			continue
		}
		if l.Refunded == nil {
			l.Refunded = map[key.ID]refundMark{}
		}
		l.use(-r.Amount)
		l.Free, l.Refunded[node], counted = min(l.Free+r.Amount, key.MaxCredits), refundMark{r.serial, key.Millis(now)}, true
	}
	return counted
}

// Refund gives back part of a payment, which any node may have taken. Bought
// credits were the last to be spent, and are the first to return. What cannot
// be written now is left to a sweep.
func (b *Bank) Refund(ctx context.Context, paid Payment, amount int64) {
	paid.Budget.Amount = min(paid.Budget.Amount, amount)
	paid.Balance.Amount = min(paid.Balance.Amount, amount)
	paid.Allowance.Amount = min(paid.Allowance.Amount, amount-paid.Balance.Amount)
	for _, c := range [...]Charge{paid.Budget, paid.Allowance, paid.Balance} {
		for c.Amount > 0 && !b.refund(ctx, b.balances.findOrAdd(c.Name), c) {
		}
	}
}

// refund reports false if p has been discarded.
func (b *Bank) refund(ctx context.Context, p *localBalance, c Charge) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.discarded {
		return false
	}
	// What this node has spent of its block and not reported it can unspend, with
	// no visit to the ledger, unless a visit is under way or in doubt.
	now := b.now()
	if len(p.turn) == 0 && p.limit == p.Start+p.Amount && p.spent-max(p.Start, p.reported) >= c.Amount && c.stands(p.version.epoch, p.refillAt) &&
		now.Before(key.Sooner(p.until, p.refillAt)) {
		p.spent -= c.Amount
		return true
	}
	serial := b.refunds.Add(1)
	p.refunds = append(p.refunds, refund{c, serial})
	b.schedule.add(p, now.Add(retryPause))

	// Whoever gets the turn first writes every refund that is waiting.
	p.mu.Unlock()
	err := p.takeTurn(ctx)
	if p.mu.Lock(); err == nil {
		defer p.endTurn()
		if len(p.refunds) > 0 && p.refunds[0].serial <= serial {
			_ = b.replaceBlock(ctx, p, 0, 0, func(*Ledger, time.Time) (int64, bool, bool) { return p.held + p.left(), !p.renewAt.IsZero(), true })
		}
	}
	return true
}
