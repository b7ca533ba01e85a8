package cassandra

import (
	"context"
	"encoding/json"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/credit"
)

var (
	selectLedger  = cql.Named("SelectLedger")
	insertLedger  = cql.Named("InsertLedger")
	replaceLedger = cql.Named("ReplaceLedger")
	selectTopUp   = cql.Named("SelectTopUp")
	insertTopUp   = cql.Named("InsertTopUp")
)

// Ledger implements credit.Ledgers.
func (s *Store) Ledger(ctx context.Context, account key.AccountID) (l credit.Ledger, err error) {
	var text []byte
	if err := s.readRow(ctx, selectLedger, args{account}, &l.Version, &text); err != nil {
		return l, store.AbsentIsFine(err)
	}
	err = json.Unmarshal(text, &l)
	return l, err
}

// SwapLedger implements credit.Ledgers.
func (s *Store) SwapLedger(ctx context.Context, account key.AccountID, l *credit.Ledger) (bool, error) {
	text, err := json.Marshal(l)
	if err != nil {
		return false, err
	}
	if l.Version == 1 {
		return s.swap(ctx, insertLedger, l.Version, text, account)
	}
	return s.swap(ctx, replaceLedger, l.Version, text, account, l.Version-1)
}

// AddTopUp implements credit.Ledgers.
func (s *Store) AddTopUp(ctx context.Context, account key.AccountID, t *credit.TopUp) error {
	text, err := json.Marshal(t)
	if err != nil {
		return err
	}
	b := s.newBatch("AddTopUp", s.config.Now())
	b.add(insertTopUp, account, t.Reference, text)
	return s.apply(ctx, b)
}

// TopUp implements credit.Ledgers.
func (s *Store) TopUp(ctx context.Context, account key.AccountID, reference string) (t credit.TopUp, err error) {
	var text []byte
	if err = s.readRow(ctx, selectTopUp, args{account, reference}, &text); err == nil {
		err = json.Unmarshal(text, &t)
	}
	return t, err
}
