package cassandra

import (
	"context"
	"sync"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/wait"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

func fund(tb testing.TB, b *credit.Bank, account key.AccountID, amount int64) key.Epoch {
	l, err := b.Reset(tb.Context(), account, func(l *credit.Ledger, now time.Time) { l.Set(amount, credit.Refill{}, now, now) })
	if err != nil {
		tb.Error(err)
	}
	return l.Epoch
}

func pay(tb testing.TB, b *credit.Bank, account key.AccountID, epoch key.Epoch, cost int64) bool {
	var bill credit.Bill
	pots := bill.Add(&key.Funds{Account: account, Credits: epoch}, cost)
	if err := b.Hold(tb.Context(), &bill, time.Now()); err != nil {
		tb.Error(err)
	}
	defer b.Finish(&bill)
	return bill.Pay(pots, min(cost, bill.Most(pots))).Balance.Amount == cost
}

// sweepingBanks are n nodes' banks on one store.
func sweepingBanks(tb testing.TB, s *Store, n int) []*credit.Bank {
	ctx, cancel := context.WithCancel(tb.Context())
	var sweepers sync.WaitGroup
	tb.Cleanup(func() { cancel(); sweepers.Wait() })
	banks := make([]*credit.Bank, n)
	for i := range banks {
		banks[i] = credit.NewBank(s, time.Now)
		sweepers.Go(func() { wait.Every(ctx, 250*time.Millisecond, func() { _ = banks[i].Sweep(ctx) }) })
	}
	return banks
}

func aBlockIsRecalled(f storetest.Fixture, s *Store) {
	banks := sweepingBanks(f.T, s, 2)
	epoch := fund(f.T, banks[0], f.Account, 1e9)
	f.Same("the first call", pay(f.T, banks[0], f.Account, epoch, 1), true)
	for began := time.Now(); !pay(f.T, banks[1], f.Account, epoch, 1e9-1); time.Sleep(50 * time.Millisecond) {
		if time.Since(began) > time.Minute {
			f.Fatal("the other node still holds its block")
		}
	}
}
