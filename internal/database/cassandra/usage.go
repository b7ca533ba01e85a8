package cassandra

import (
	"cmp"
	"context"
	"strconv"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

var (
	claimRollUp        = cql.Named("ClaimRollUp")
	insertAccountHour  = cql.Named("InsertAccountHour")
	selectAccountHours = cql.Named("SelectAccountHours")
	insertKeyHour      = cql.Named("InsertKeyHour")
	selectKeyHours     = cql.Named("SelectKeyHours")
	updateLastUsed     = cql.Named("UpdateLastUsed")
	selectLastUsed     = cql.Named("SelectLastUsed")
)

// usageBatchSize bounds the rows of one write.
const usageBatchSize = 200

func dayOf(t time.Time) int { return int(t.Unix() / (24 * 60 * 60)) }

func periodOf(t time.Time) int { return dayOf(t) / 32 }

// byPartition cuts rows into batches of neighbours that share a partition.
func byPartition[R any](rows []R, partition func(*R) (key.AccountID, int)) (batches [][]R) {
	for first, i := 0, 1; i <= len(rows); i++ {
		if i < len(rows) && i-first < usageBatchSize {
			account, n := partition(&rows[first])
			if next, m := partition(&rows[i]); next == account && m == n {
				continue
			}
		}
		batches, first = append(batches, rows[first:i]), i
	}
	return batches
}

// PutUsageTotals implements usage.Totals.
func (s *Store) PutUsageTotals(ctx context.Context, rows []usage.HourRow) error {
	var keys, accounts []usage.HourRow
	for _, r := range rows {
		if r.KeyID.IsZero() {
			accounts = append(accounts, r)
		} else {
			keys = append(keys, r)
		}
	}
	ttl := s.ttl(s.config.Retention.Usage)
	batches := byPartition(keys, func(r *usage.HourRow) (key.AccountID, int) { return r.Account, dayOf(r.Hour) })
	err := s.writeEach(ctx, insertKeyHour, len(batches), func(i int, add func(...any)) {
		for _, r := range batches[i] {
			add(string(r.Account), dayOf(r.Hour), gocql.UUID(r.KeyID), r.Hour, r.Data, countStamp(r.Hour, r.Count), ttl)
		}
	})
	if err != nil {
		return err
	}
	return s.writeEach(ctx, insertAccountHour, len(accounts), func(i int, add func(...any)) {
		r := &accounts[i]
		add(string(r.Account), periodOf(r.Hour), r.Hour, r.Data, countStamp(r.Hour, r.Count), ttl)
	})
}

// PutLastUses implements usage.Log.
func (s *Store) PutLastUses(ctx context.Context, uses []usage.LastUse) error {
	batches := byPartition(uses, func(u *usage.LastUse) (key.AccountID, int) { return u.Account, weekOf(u.KeyID) })
	return s.writeEach(ctx, updateLastUsed, len(batches), func(i int, add func(...any)) {
		for _, u := range batches[i] {
			add(u.At.UnixMicro(), u.At, string(u.Account), weekOf(u.KeyID), gocql.UUID(u.KeyID))
		}
	})
}

// AccountHours implements usage.Totals.
func (s *Store) AccountHours(ctx context.Context, account key.AccountID, from, to time.Time, visit func(usage.HourRow) error) (err error) {
	for period := periodOf(from); err == nil && period <= periodOf(to.Add(-1)); period++ {
		q := s.query(ctx, selectAccountHours, args{account, period, from, to})
		err = s.read(selectAccountHours, q, func(iter *gocql.Iter) (err error) {
			for r := (usage.HourRow{Account: account}); err == nil && iter.Scan(&r.Hour, &r.Data); {
				err = visit(r)
			}
			return err
		})
	}
	return err
}

// sliceQuery reads pages that suit a slice, and none ahead of need.
func (s *Store) sliceQuery(ctx context.Context, st cql.Statement, slice usage.Slice, values ...any) *gocql.Query {
	q := s.query(ctx, st, append(args{slice.Account, dayOf(slice.From)}, values...))
	if slice.Keys > 0 {
		q.PageSize(4 * slice.Keys).Prefetch(0)
	}
	return q
}

// KeyHours implements usage.Totals.
func (s *Store) KeyHours(ctx context.Context, slice usage.Slice, visit func(usage.HourRow) error) (next key.ID, err error) {
	q := s.sliceQuery(ctx, selectKeyHours, slice, gocql.UUID(cmp.Or(slice.Only, slice.Highest, newestID)), gocql.UUID(cmp.Or(slice.Only, oldestID)))
	err = s.read(selectKeyHours, q, func(iter *gocql.Iter) (err error) {
		full := slice.Limit()
		for r := (usage.HourRow{Account: slice.Account}); err == nil && iter.Scan((*gocql.UUID)(&r.KeyID), &r.Hour, &r.Data); {
			if full(r.KeyID) {
				next = r.KeyID
				break
			}
			err = visit(r)
		}
		return err
	})
	return next, err
}

// ClaimRollUp implements usage.Totals.
func (s *Store) ClaimRollUp(ctx context.Context, shard int) (bool, error) {
	return s.swap(ctx, claimRollUp, "usage "+strconv.Itoa(shard), seconds(usage.ClaimTerm))
}

// UsageCutoff implements usage.Totals.
func (s *Store) UsageCutoff() time.Time {
	return database.Cutoff(s.config.Retention.Usage, s.config.Now())
}

// LastUsed implements store.Keys.
func (s *Store) LastUsed(ctx context.Context, k *key.Key) (time.Time, error) {
	return usage.LastUsed(ctx, s, k)
}

// RolledUpUse implements usage.Log.
func (s *Store) RolledUpUse(ctx context.Context, account key.AccountID, id key.ID) (at time.Time, err error) {
	err = s.readRow(ctx, selectLastUsed, args{account, weekOf(id), gocql.UUID(id)}, &at)
	return at, store.AbsentIsFine(err)
}
