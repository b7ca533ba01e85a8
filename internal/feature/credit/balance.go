package credit

import (
	"context"
	"errors"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// The reasons for which a top-up is refused.
var (
	ErrNotMetered    = errors.New("the account has no balance")
	ErrReferenceUsed = errors.New("the reference was used for another amount")
)

// Balance reads an account's balance as of now. This node's block goes back
// first, so that a single node's answer is exact.
func (b *Bank) Balance(ctx context.Context, account key.AccountID) (Ledger, error) {
	return b.Read(ctx, Name{Account: account}, key.Quota{})
}

// Read is Balance for any ledger. That of an allowance or a budget is shown under q.
func (b *Bank) Read(ctx context.Context, name Name, q key.Quota) (Ledger, error) {
	if p := b.balances.find(name); p != nil {
		if err := b.giveBack(ctx, p); err != nil {
			return Ledger{}, err
		}
	}
	l, err := b.store.Ledger(ctx, name.Stored())
	l.follow(&q, b.now())
	l.CatchUp(b.now())
	return l, err
}

// catchUpAccount is catchUp for an account of which this node may hold nothing.
func (b *Bank) catchUpAccount(l *Ledger, account key.AccountID, now time.Time) {
	p := b.balances.find(Name{Account: account})
	if p == nil {
		l.CatchUp(now)
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	b.catchUp(l, p, now)
}

// Reset applies Ledger.Set or Ledger.Remove. Nodes go on spending their old
// blocks until the caller has put the new epoch in the account's policy.
func (b *Bank) Reset(ctx context.Context, account key.AccountID, reset func(l *Ledger, now time.Time)) (Ledger, error) {
	return b.update(ctx, Name{Account: account}, func(l *Ledger) (bool, error) {
		reset(l, b.now())
		return true, nil
	})
}

// SetRefill applies Ledger.SetRefill to a metered account, and returns the refill that it replaced.
func (b *Bank) SetRefill(ctx context.Context, account key.AccountID, refill Refill) (before Refill, err error) {
	tried := false
	_, err = b.update(ctx, Name{Account: account}, func(l *Ledger) (bool, error) {
		if !l.Epoch.Metered() {
			return false, ErrNotMetered
		}
		// An attempt that timed out may have been applied.
		if !tried || l.Refill != refill {
			before, tried = l.Refill, true
		}
		now := b.now()
		b.catchUpAccount(l, account, now)
		l.SetRefill(refill, now)
		return true, nil
	})
	return before, err
}

// TopUp adds to a balance, once for each reference, and returns the top-up as
// it was first counted. describe completes a new one, given the balance before it.
// Unless openAfter is zero, an account with no balance is given one, dated after that.
//
// The ledger holds its latest top-up, and that is filed away before another
// takes its place. So any version of the ledger, with the file, shows every
// reference counted up to it, and the swap rules out a later one.
func (b *Bank) TopUp(ctx context.Context, account key.AccountID, t TopUp, openAfter time.Time, describe func(t *TopUp, free int64)) (after Ledger, counted TopUp, err error) {
	after, err = b.update(ctx, Name{Account: account}, func(l *Ledger) (bool, error) {
		var err error
		if counted = l.LastTopUp; counted.Reference == t.Reference {
			return false, nil
		}
		if counted, err = b.store.TopUp(ctx, account, t.Reference); !errors.Is(err, store.ErrNotFound) {
			return false, err
		}
		b.catchUpAccount(l, account, b.now())
		if !l.Epoch.Metered() && !openAfter.IsZero() {
			l.Set(0, Refill{}, openAfter, b.now())
		}
		switch {
		case !l.Epoch.Metered():
			return false, ErrNotMetered
		case l.Free+l.Reserved()+t.Amount > key.MaxCredits:
			return false, key.Invalid("amount", "a balance is limited to %d", key.MaxCredits)
		case l.LastTopUp.Reference != "":
			if err := b.store.AddTopUp(ctx, account, &l.LastTopUp); err != nil {
				return false, err
			}
		}
		describe(&t, l.Free)
		l.Free, l.LastTopUp, counted = l.Free+t.Amount, t, t
		return true, nil
	})
	if err == nil && counted.Amount != t.Amount {
		err = ErrReferenceUsed
	}
	return after, counted, err
}
