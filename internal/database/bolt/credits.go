package bolt

import (
	"cmp"
	"context"
	"sync"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/credit"
)

// Ledger implements credit.Ledgers.
func (s *Store) Ledger(_ context.Context, account key.AccountID) (credit.Ledger, error) {
	l, err := read[credit.Ledger](s, ledgersBucket, []byte(account))
	return l, store.AbsentIsFine(err)
}

// swapQueue gathers the swaps that arrive during one commit into the next, so
// that thousands share a few waits for the disk. bbolt's own Batch would make
// a lone swap wait for company.
type swapQueue struct {
	committing sync.Mutex
	mu         sync.Mutex
	waiting    []*ledgerSwap
}

type ledgerSwap struct {
	account key.AccountID
	ledger  *credit.Ledger

	done    chan struct{} // closed once the outcome is set
	swapped bool
	err     error
}

// SwapLedger implements credit.Ledgers.
func (s *Store) SwapLedger(_ context.Context, account key.AccountID, l *credit.Ledger) (bool, error) {
	q, mine := &s.swaps, &ledgerSwap{account: account, ledger: l, done: make(chan struct{})}
	q.mu.Lock()
	q.waiting = append(q.waiting, mine)
	first := len(q.waiting) == 1
	q.mu.Unlock()
	if first {
		s.commitSwaps()
	}
	<-mine.done
	return mine.swapped && mine.err == nil, mine.err
}

// commitSwaps commits all that are waiting once it is the writer's turn.
func (s *Store) commitSwaps() {
	q := &s.swaps
	q.committing.Lock()
	defer q.committing.Unlock()
	q.mu.Lock()
	swaps := q.waiting
	q.waiting = nil
	q.mu.Unlock()
	err := s.change(nil, func(tx *bbolt.Tx) error {
		for _, w := range swaps {
			stored, err := get[credit.Ledger](tx, ledgersBucket, []byte(w.account))
			if w.err = store.AbsentIsFine(err); w.err == nil && stored.Version == w.ledger.Version-1 {
				w.swapped, w.err = true, put(tx, ledgersBucket, []byte(w.account), w.ledger)
			}
		}
		return nil
	})
	for _, w := range swaps {
		w.err = cmp.Or(err, w.err)
		close(w.done)
	}
}

// AddTopUp implements credit.Ledgers.
func (s *Store) AddTopUp(_ context.Context, account key.AccountID, t *credit.TopUp) error {
	return s.change(nil, func(tx *bbolt.Tx) error { return put(tx, topUpsBucket, under(account, []byte(t.Reference)), t) })
}

// TopUp implements credit.Ledgers.
func (s *Store) TopUp(_ context.Context, account key.AccountID, reference string) (credit.TopUp, error) {
	return read[credit.TopUp](s, topUpsBucket, under(account, []byte(reference)))
}
