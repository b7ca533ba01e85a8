package cassandra

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

var (
	insertTally       = cql.Named("InsertTally")
	selectTallies     = cql.Named("SelectTallies")
	selectKeyTallies  = cql.Named("SelectKeyTallies")
	selectHourTallies = cql.Named("SelectHourTallies")
)

// NeedsTallies implements usage.Log.
func (s *Store) NeedsTallies() bool { return !s.upgraded.Load() }

// PutTallies implements usage.Log.
func (s *Store) PutTallies(ctx context.Context, writer int64, tallies []usage.Tally) error {
	ttl := s.ttl(s.config.Retention.Usage)
	batches := byPartition(tallies, func(t *usage.Tally) (key.AccountID, int) { return t.Account, dayOf(t.Start) })
	return s.writeEach(ctx, insertTally, len(batches), func(i int, add func(...any)) {
		for _, t := range batches[i] {
			add(string(t.Account), dayOf(t.Start), t.Start, gocql.UUID(t.KeyID), t.Code, writer, t.Count, t.Cost, countStamp(t.Start, t.Count+t.Corrections), ttl)
		}
	})
}

// Tallies implements usage.Totals.
func (s *Store) Tallies(ctx context.Context, slice usage.Slice, visit func(usage.Total)) (next key.ID, err error) {
	scan := func(st cql.Statement, more func(usage.Total) bool, values ...any) error {
		return s.read(st, s.sliceQuery(ctx, st, slice, values...), func(iter *gocql.Iter) error {
			for t := (usage.Total{}); iter.Scan(&t.Start, (*gocql.UUID)(&t.KeyID), &t.Code, &t.Count, &t.Cost); {
				if !more(t) {
					break
				}
			}
			return nil
		})
	}
	all := func(t usage.Total) bool {
		visit(t)
		return true
	}
	var hours []time.Time
	for hour := slice.From; hour.Before(slice.To); hour = hour.Add(time.Hour) {
		hours = append(hours, hour)
	}
	if !slice.Only.IsZero() {
		return next, scan(selectKeyTallies, all, hours, gocql.UUID(slice.Only))
	}
	if slice.Keys == 0 {
		return next, scan(selectTallies, all, slice.From, slice.To)
	}
	// Most days have few rows or none, and need no read for each hour.
	var few []usage.Total
	most := 4 * slice.Keys
	err = scan(selectTallies, func(t usage.Total) bool {
		few = append(few, t)
		return len(few) < most
	}, slice.From, slice.To)
	if len(few) < most {
		for _, t := range few {
			visit(t)
		}
		return next, err
	}
	for i := 0; err == nil && i < len(hours); i++ {
		full := slice.Limit()
		err = scan(selectHourTallies, func(t usage.Total) bool {
			if full(t.KeyID) {
				next = slices.MaxFunc([]key.ID{next, t.KeyID}, key.ID.Compare)
				return false
			}
			return all(t)
		}, hours[i], gocql.UUID(cmp.Or(slice.Highest, newestID)))
	}
	return next, err
}
