package storetest

import (
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/credit"
)

func oneSwapWins(f Fixture) {
	for version := range int64(2) {
		var ledgers [8]credit.Ledger
		var won [len(ledgers)]bool
		Together(len(ledgers), func(i int) {
			l := &ledgers[i]
			l.Set(int64(100+i), credit.Refill{Amount: 5, Every: key.Daily}, time.Time{}, time.Now())
			l.Blocks = map[key.ID]credit.Block{key.NewID(time.Now()): {Amount: 6, Start: 1, At: key.Millis(time.Now())}}
			l.Version = version + 1
			won[i], _ = f.Store.SwapLedger(f.Context(), f.Account, l) // a contended swap may time out
		})
		got, err := f.Store.Ledger(f.Context(), f.Account)
		f.Must(err)
		f.Same("version", got.Version, version+1)
		for i := range won {
			if won[i] {
				f.Same("ledger", got, ledgers[i])
			}
		}
	}
	for _, want := range []bool{true, false} {
		swapped, err := f.Store.SwapLedger(f.Context(), f.Account, &credit.Ledger{Version: 3})
		f.Must(err)
		f.Same("an uncontended swap, and its repetition", swapped, want)
	}
	want := credit.TopUp{Reference: "invoice 7", Amount: 5}
	_, err := f.Store.TopUp(f.Context(), f.Account, want.Reference)
	f.Same("before", err, store.ErrNotFound)
	f.Must(f.Store.AddTopUp(f.Context(), f.Account, &want))
	got, err := f.Store.TopUp(f.Context(), f.Account, want.Reference)
	f.Must(err)
	f.Same("top-up", got, want)
}

func laterEpochWins(f Fixture) {
	k, now := f.Add(key.Settings{}), time.Now()
	older, newer := key.Epoch(now.UnixMicro()), -key.Epoch(now.UnixMicro()+1)
	for _, epoch := range []key.Epoch{older, newer, older} {
		f.Must(f.Store.UpdateAccount(f.Context(), f.Account, &key.AccountPatch{Credits: key.To(epoch)}, f.Event(audit.CreditsSet, time.Time{}, epoch.Time())))
		g, err := f.Store.Grant(f.Context(), k.Digest)
		f.Must(err)
		sameGrant(f, g, key.NewGrant(k, f.ReadAccount().Policy))
	}
	f.Same("epoch", f.ReadAccount().Credits, newer)
}
