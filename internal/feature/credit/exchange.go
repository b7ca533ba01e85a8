package credit

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

const (
	// How long a node spends from one block.
	briefLife, lastingLife = time.Minute, time.Hour
	// A lasting block is renewed within refillLead before a refill, which would
	// count what has been spent of it against the new period.
	refillLead = 5 * time.Minute
)

// exchange gives back what is left of p's block and reserves another, enough
// for d if the balance is. Calls may go on spending meanwhile. The caller has
// the turn and holds p.mu, which is let go while the store is asked.
func (b *Bank) exchange(ctx context.Context, p *localBalance, d demand) error {
	if !d.quota.IsZero() && versionOf(&p.quota).before(d.version) {
		p.quota = d.quota
	}
	tries := 0
	err := b.replaceBlock(ctx, p, d.version.epoch, d.total, func(l *Ledger, now time.Time) (amount int64, lasting, keep bool) {
		if tries++; tries > 1 {
			p.lostAt = now
		}
		if d.name.Account != "" && d.total == 0 {
			return p.held, false, true // the call only wants to know what is left
		}
		seen, free := p.traffic(&d, now), max(l.Free-p.held, 0)
		if free >= d.least {
			seen.rivals = len(l.Blocks)
			if d.calls > 0 {
				l.CallCost = d.total / d.calls
			}
			amount, lasting = seen.blockSize(free)
			if needed := min(d.total+p.queued, free); needed > amount {
				amount, lasting = needed, lasting && !missed(needed, free-needed)
			}
			return p.held + amount, lasting, false
		}
		// A refusal need not wait while a spent block is struck out: a sweep does that.
		if p.left() == 0 {
			p.runningLow = p.Amount > 0
			return p.held, false, true
		}
		// A call that costs more than the whole balance is no reason to give a block up.
		return p.held, false, !p.renewAt.IsZero() && !missed(p.left(), free-p.left())
	})
	if err != nil {
		return fmt.Errorf("%w: reserving credits: %s", store.ErrUnavailable, err.Error())
	}
	return nil
}

// traffic sums up the calls that the block has served, and d.
func (p *localBalance) traffic(d *demand, now time.Time) traffic {
	t := traffic{cost: max(p.cost, 1), spent: p.spent - p.Start, during: now.Sub(p.taken), contested: now.Sub(p.lostAt) < contestedTime}
	if calls := p.calls + d.calls; calls > 0 && t.spent+d.total > 0 {
		t.cost = min(max((t.spent+d.total)/calls, 1), key.MaxCost)
	}
	p.cost = t.cost
	return t
}

// settle gives back all of p's block that is not held, and forgets p if that is
// all of it. The caller has the turn and holds p.mu.
func (b *Bank) settle(ctx context.Context, p *localBalance) error {
	err := b.replaceBlock(ctx, p, 0, 0, func(*Ledger, time.Time) (int64, bool, bool) { return p.held, false, false })
	if err == nil && p.Amount == 0 && p.held == 0 && len(p.refunds) == 0 {
		p.discarded, p.until = true, time.Time{}
		b.balances.remove(p.name)
		b.schedule.remove(p)
	}
	return err
}

// sizer chooses a block, given a ledger that has taken the old one back. With
// keep, the old one is to stay as it is if it can.
type sizer func(l *Ledger, now time.Time) (amount int64, lasting, keep bool)

// replaceBlock is the one place where this node's block in a ledger changes. It
// recalls other nodes' blocks if they are missed, or would make up need.
func (b *Bank) replaceBlock(ctx context.Context, p *localBalance, epoch key.Epoch, need int64, size sizer) error {
	var (
		next    Block
		kept    bool
		read    time.Time
		refunds int // of p.refunds, those that the ledger has
	)
	began := b.now()
	p.mu.Unlock()
	l, err := b.update(ctx, p.name, func(l *Ledger) (bool, error) {
		p.mu.Lock()
		defer p.mu.Unlock()
		read = b.now()
		if b.catchUp(l, p, read); l.Epoch.Before(epoch) {
			return false, fmt.Errorf("the ledger of account %s is older than its policy: set its credits again", p.name.Account)
		}
		refunded := l.refund(b.node, p.refunds, read)
		refunds = len(p.refunds)
		intact := !refunded && l.version() == p.version && l.Blocks[b.node].At.Equal(p.At) && p.limit == p.Start+p.Amount && read.Before(p.until)
		had := l.takeBack(b.node, p.spent)
		amount, lasting, keep := size(l, read)
		if kept = keep && had && intact; kept {
			l.Free -= p.limit - p.spent
			return false, nil
		}
		next = Block{Amount: min(amount, l.Remaining()), Start: p.spent, At: key.Millis(read)}
		if !l.Quota.IsZero() {
			next.Amount = max(next.Amount, p.held) // held under a higher quota, it still counts as used
		}
		if lasting {
			next.At = next.At.Add(lastingLife - briefLife)
		}
		if next.Amount > 0 {
			l.reserve(b.node, next)
		}
		// The swap may land even if it fails, so from here on spending keeps within both blocks.
		if end := next.Start + next.Amount; end < p.limit {
			p.limit, p.seen = end, time.Time{}
		}
		if end := read.Add(next.At.Sub(read) + briefLife); end.Before(p.until) {
			p.until = end
		}
		return had || refunded || next.Amount > 0, nil
	})
	p.mu.Lock()
	if err != nil {
		b.schedule.add(p, b.now().Add(retryPause))
		return err
	}
	if !kept {
		p.adopt(&l, next, read)
	}
	p.refunds = slices.Delete(p.refunds, 0, refunds)
	p.free, p.elsewhere, p.seen = l.Remaining(), l.Reserved()-l.Blocks[b.node].Amount, began
	b.recalls.consider(p.name.Stored(), &l, need-p.left(), read)
	b.schedule.add(p, p.nextCheck(read))
	return nil
}

// catchUp is Ledger.CatchUp with what this node knows: a refill need not count
// what had been spent of its block by then. The caller holds p.mu.
func (b *Bank) catchUp(l *Ledger, p *localBalance, now time.Time) {
	if l.Quota.IsZero() {
		l.charge(b.node, p.refillMark(l.NextRefill))
	} else {
		l.charge(b.node, p.spent) // no block of a quota outlasts its period
	}
	p.reported = p.spent
	l.follow(&p.quota, now)
	l.catchUp(now, b.node)
}

// adopt starts on a block that the ledger is known to hold. Renewals are
// scattered, so that accounts that began together do not come due together.
func (p *localBalance) adopt(l *Ledger, block Block, now time.Time) {
	p.limit = block.Start + block.Amount
	p.reservedBlock = reservedBlock{
		Block: block, version: l.version(), taken: now, until: now.Add(block.At.Sub(now) + briefLife),
		cost: p.cost, refillAt: l.NextRefill, spentAtRefill: -1,
	}
	if !l.Epoch.Metered() {
		p.limit += key.MaxCredits // the balance has just been removed, and the key will soon say so
	}
	if !l.Quota.IsZero() {
		p.until = key.Sooner(p.until, l.NextRefill)
	}
	if !block.lasting(now) {
		return
	}
	p.low = block.Amount/8 + rand.N(block.Amount/4+1)
	life := lastingLife/2 + rand.N(lastingLife*2/5)
	if lead := l.NextRefill.Sub(now); lead > 2*refillLead && l.Quota.IsZero() {
		life = min(life, lead-rand.N(refillLead))
	}
	p.renewAt = now.Add(life)
}
