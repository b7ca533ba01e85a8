package credit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	// An unused block goes back after idleTime, or after briefIdleTime if it is
	// brief or recalled. idleTime keeps a quiet account well under a swap a minute.
	idleTime, briefIdleTime = 5 * time.Minute, time.Second

	// Nodes of release 1 recall nothing. So a node reads the ledger of a block
	// that is over a noticeableShare of the balance once it has been unused for
	// lookIdleTime, at most once in lookInterval, to see whether it is missed.
	noticeableShare            = 500
	lookIdleTime, lookInterval = 5 * time.Second, time.Minute

	retryPause = time.Second

	// One sweep visits at most sweepLimit ledgers, so that recalls are not kept
	// waiting, and sweepWidth at once, so that calls are not.
	sweepLimit, sweepWidth = 256, 8
	closeWidth             = 64
)

// Sweep renews the blocks that are running out, gives back those that have lain
// idle, and sends and answers recalls. What fails is tried again by a later sweep.
func (b *Bank) Sweep(ctx context.Context) error {
	now := b.now()
	recallErr := errors.Join(b.recalls.send(ctx, now), b.answerRecalls(ctx, now))
	var due []*localBalance
	for len(due) < sweepLimit {
		p := b.schedule.next(now)
		if p == nil {
			break
		}
		p.mu.Lock()
		if at := p.nextCheck(now); at.After(now) {
			b.schedule.add(p, at)
		} else {
			due = append(due, p)
		}
		p.mu.Unlock()
	}
	var group errgroup.Group
	group.SetLimit(sweepWidth)
	for _, p := range due {
		group.Go(func() error { return b.tend(ctx, p) })
	}
	return errors.Join(recallErr, group.Wait())
}

// returnAt is when the block goes back, unless it is used first.
func (p *localBalance) returnAt() time.Time {
	if p.Amount == 0 {
		return p.lastUsed.Add(briefLife) // only what it knows of the ledger is kept
	}
	if p.renewAt.IsZero() || p.recalled {
		return p.lastUsed.Add(briefIdleTime)
	}
	return p.lastUsed.Add(idleTime)
}

func (p *localBalance) needsRenewal(now time.Time) bool {
	return p.runningLow || p.recalled || len(p.refunds) > 0 || !p.renewAt.IsZero() && !now.Before(p.renewAt)
}

// nextCheck is when the ledger is next to be visited, if no call comes first.
func (p *localBalance) nextCheck(now time.Time) time.Time {
	if p.needsRenewal(now) {
		return now
	}
	at := p.returnAt()
	if p.renewAt.IsZero() {
		return at
	}
	if p.renewAt.Before(at) {
		at = p.renewAt
	}
	look := p.lastUsed.Add(lookIdleTime)
	if earliest := p.looked.Add(lookInterval); look.Before(earliest) {
		look = earliest
	}
	if p.Amount > p.free/noticeableShare && look.Before(at) {
		at = look
	}
	return at
}

// tend makes the visit that p is due for.
func (b *Bank) tend(ctx context.Context, p *localBalance) error {
	select {
	case p.turn <- struct{}{}:
	default: // a call is at the ledger, or waiting for receipts
		b.schedule.add(p, b.now())
		return nil
	}
	defer p.endTurn()
	p.mu.Lock()
	defer p.mu.Unlock()
	switch now := b.now(); {
	case p.discarded:
		return nil
	case p.nextCheck(now).After(now):
		b.schedule.add(p, p.nextCheck(now))
		return nil
	case !now.Before(p.returnAt()):
		return b.settle(ctx, p)
	case p.needsRenewal(now):
		return b.exchange(ctx, p, demand{})
	default:
		p.looked = now
		return b.replaceBlock(ctx, p, 0, 0, func(l *Ledger, _ time.Time) (int64, bool, bool) {
			return p.held, false, !missed(p.left(), l.Free-p.left())
		})
	}
}

// giveBack settles p as soon as it has the turn.
func (b *Bank) giveBack(ctx context.Context, p *localBalance) error {
	if err := p.takeTurn(ctx); err != nil {
		return err
	}
	defer p.endTurn()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.discarded {
		return nil
	}
	return b.settle(ctx, p)
}

// Close gives back every block, the largest first. It goes on until ctx ends or
// none has gone back for as long as patience. Nothing may be spent after it.
func (b *Bank) Close(ctx context.Context, patience time.Duration) error {
	type entry struct {
		balance *localBalance
		left    int64
	}
	var entries []entry
	for _, p := range b.balances.all() {
		p.mu.Lock()
		entries = append(entries, entry{p, p.left()})
		p.mu.Unlock()
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(b.left, a.left) })

	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stalled := time.AfterFunc(patience, cancel)
	defer stalled.Stop()
	var (
		group    errgroup.Group
		returned atomic.Int64
	)
	group.SetLimit(closeWidth)
	for _, e := range entries {
		group.Go(func() error {
			if err := b.giveBack(ctx, e.balance); err != nil {
				return err
			}
			returned.Add(1)
			stalled.Reset(patience)
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return fmt.Errorf("the blocks of %d accounts did not go back: %w", int64(len(entries))-returned.Load(), err)
	}
	return nil
}
