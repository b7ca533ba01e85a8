package cassandra

import (
	"context"
	"encoding/json"
	"time"

	"github.com/gocql/gocql"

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
	insertRecall  = cql.Named("InsertRecall")
	selectRecalls = cql.Named("SelectRecalls")
)

var _ credit.Recalls = (*Store)(nil)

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

// recallSlot numbers the partitions of a node's recalls. Readers leave a slot
// before its rows expire, so they meet no tombstones.
func recallSlot(at time.Time) int64 { return at.UnixMilli() / credit.RecallLife.Milliseconds() }

// AddRecalls implements credit.Recalls.
func (s *Store) AddRecalls(ctx context.Context, recalls []credit.Recall, now time.Time) error {
	return each(ctx, len(recalls), func(ctx context.Context, i int) error {
		r, b := recalls[i], s.newBatch("AddRecall", now)
		b.add(insertRecall, gocql.UUID(r.Node), recallSlot(now), r.Account, r.BlockAt)
		return s.apply(ctx, b)
	})
}

type recallRow credit.Recall

func (r *recallRow) columns() []any { return args{(*string)(&r.Account), &r.BlockAt} }

// RecallsFor implements credit.Recalls.
func (s *Store) RecallsFor(ctx context.Context, node key.ID, now time.Time) (recalls []credit.Recall, err error) {
	rows, err := readRows[recallRow](ctx, s, selectRecalls, gocql.UUID(node), recallSlot(now)-1, recallSlot(now))
	for _, r := range rows {
		r.Node = node
		recalls = append(recalls, credit.Recall(r))
	}
	return recalls, err
}
