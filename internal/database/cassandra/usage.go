package cassandra

import (
	"context"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

var (
	insertUsage    = cql.Named("InsertUsage")
	selectUsage    = cql.Named("SelectUsage")
	updateLastUsed = cql.Named("UpdateLastUsed")
	selectLastUsed = cql.Named("SelectLastUsed")
)

// usageBatchSize bounds the rows of one write.
const usageBatchSize = 200

func dayOf(t time.Time) int { return int(t.Unix() / (24 * 60 * 60)) }

// PutUsage implements usage.Counts. Its batches are unlogged and each stays in
// one partition, which makes each a single write for the database.
func (s *Store) PutUsage(ctx context.Context, account key.AccountID, tallies []usage.Tally) error {
	type partition struct {
		statement string
		number    int
	}
	var batches []batch
	filling := map[partition]batch{}
	add := func(st cql.Statement, number int, values ...any) {
		p := partition{st.Name, number}
		if b, ok := filling[p]; !ok || b.Size() == usageBatchSize {
			b = s.newBatch(st.Name, s.config.Now())
			b.Type = gocql.UnloggedBatch
			filling[p], batches = b, append(batches, b)
		}
		filling[p].add(st, values...)
	}
	for _, t := range tallies {
		id := gocql.UUID(t.KeyID)
		for _, total := range t.Totals {
			day := dayOf(total.Start)
			add(insertUsage, day, string(account), day, total.Start, id, total.Code, t.ID, total.Count, total.Cost,
				total.Start.UnixMicro()+total.Count, s.ttl(s.config.Retention.Usage))
		}
		if week := weekOf(t.KeyID); !t.LastUsed.IsZero() {
			add(updateLastUsed, week, t.LastUsed.UnixMicro(), t.LastUsed, string(account), week, id)
		}
	}
	return each(ctx, len(batches), func(ctx context.Context, i int) error { return s.apply(ctx, batches[i]) })
}

// Usage implements usage.Counts.
func (s *Store) Usage(ctx context.Context, account key.AccountID, from, to time.Time, visit func(usage.Total)) error {
	from = key.Later(from, database.Cutoff(s.config.Retention.Usage, s.config.Now()))
	for day := dayOf(from); from.Before(to) && day <= dayOf(to.Add(-1)); day++ {
		// The database compares whole milliseconds.
		q := s.query(ctx, selectUsage, args{account, day, from, to.Add(time.Millisecond - 1)})
		err := s.read(selectUsage, q, func(iter *gocql.Iter) error {
			for t := (usage.Total{}); iter.Scan(&t.Start, (*gocql.UUID)(&t.KeyID), &t.Code, &t.Count, &t.Cost); {
				visit(t)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// LastUsed implements store.Keys.
func (s *Store) LastUsed(ctx context.Context, k *key.Key) (at time.Time, err error) {
	err = s.readRow(ctx, selectLastUsed, args{k.AccountID, weekOf(k.ID), gocql.UUID(k.ID)}, &at)
	return at, store.AbsentIsFine(err)
}
