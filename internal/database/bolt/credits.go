package bolt

import (
	"context"
	"errors"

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

// SwapLedger implements credit.Ledgers.
func (s *Store) SwapLedger(_ context.Context, account key.AccountID, l *credit.Ledger) (swapped bool, err error) {
	err = s.change(nil, func(tx *bbolt.Tx) error {
		stored, err := get[credit.Ledger](tx, ledgersBucket, []byte(account))
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return err
		}
		if swapped = stored.Version == l.Version-1; !swapped {
			return nil
		}
		return put(tx, ledgersBucket, []byte(account), l)
	})
	return swapped && err == nil, err
}

// AddTopUp implements credit.Ledgers.
func (s *Store) AddTopUp(_ context.Context, account key.AccountID, t *credit.TopUp) error {
	return s.change(nil, func(tx *bbolt.Tx) error { return put(tx, topUpsBucket, under(account, []byte(t.Reference)), t) })
}

// TopUp implements credit.Ledgers.
func (s *Store) TopUp(_ context.Context, account key.AccountID, reference string) (credit.TopUp, error) {
	return read[credit.TopUp](s, topUpsBucket, under(account, []byte(reference)))
}
