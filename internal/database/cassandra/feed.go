package cassandra

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	insertChange  = cql.Named("InsertChange")
	selectChanges = cql.Named("SelectChanges")
	selectTime    = cql.Named("SelectTime")
)

func minuteOf(t time.Time) int64 { return t.Unix() / 60 }

func (b batch) addChange(c store.Change, now time.Time) {
	b.add(insertChange, []int64{rand.Int64()}, minuteOf(now), now, gocql.UUID(c.KeyID), c.AccountID)
}

// Publish implements store.Publisher.
func (s *Store) Publish(ctx context.Context, c store.Change) error {
	now := s.config.Now()
	b := s.newBatch("Publish", now)
	b.addChange(c, now)
	return s.apply(ctx, b)
}

// announce runs a write that has a change row, where no cache.Commit does. Like
// that, it publishes the change again for as long as polls may have missed it.
func (s *Store) announce(ctx context.Context, c store.Change, write func() error) error {
	for range 5 {
		began := time.Now()
		if err := write(); err != nil || time.Since(began) < store.SlowWrite {
			return err
		}
		write = func() error { return store.Unfinished(s.Publish(ctx, c)) }
	}
	return store.Unfinished(errors.New("the database is too slow for other nodes to be sure to see the change"))
}

// bulkInterval is the time for which the revocations of a bulk share one row.
const bulkInterval = 250 * time.Millisecond

// RevokeKeyInBulk implements store.Keys.
func (s *Store) RevokeKeyInBulk(ctx context.Context, k *key.Key, e *audit.Event) error {
	b := s.newBatch("RevokeKey", k.UpdatedAt)
	b.revokeKey(k, k.UpdatedAt)
	b.addEvent(e)
	shared := s.config.Now().Truncate(bulkInterval)
	b.add(insertChange, []int64{0}, minuteOf(shared), shared, gocql.UUID{}, k.AccountID)
	return s.apply(ctx, b)
}

type changeRow store.FeedRow

func (r *changeRow) columns() []any {
	return args{&r.At, (*gocql.UUID)(&r.KeyID), (*string)(&r.AccountID), (*mapSize)(&r.Writes)}
}

// Changes implements store.Feed. The minutes are read side by side, so that a
// poll takes one round trip wherever it falls.
func (s *Store) Changes(ctx context.Context, from, until time.Time) ([]store.FeedRow, error) {
	first := minuteOf(from)
	minutes := make([][]changeRow, max(minuteOf(until)-first+1, 0))
	err := each(ctx, len(minutes), func(ctx context.Context, i int) (err error) {
		minutes[i], err = readRows[changeRow](ctx, s, selectChanges, first+int64(i), from, until)
		return err
	})
	var rows []store.FeedRow
	for _, r := range slices.Concat(minutes...) {
		rows = append(rows, store.FeedRow(r))
	}
	return rows, err
}

// Time implements store.Feed.
func (s *Store) Time(ctx context.Context) (time.Time, error) {
	return hedged(ctx, func(ctx context.Context) (now time.Time, err error) {
		err = s.readRow(ctx, selectTime, nil, &now)
		return now, err
	})
}

// hedged starts a read again, most likely on another node, each time it has
// been silent for a while, and returns the first answer. One frozen database
// node would otherwise pass for a database that is down. The
// driver's speculative execution fails a slow read once it runs out of nodes.
func hedged[T any](ctx context.Context, read func(context.Context) (T, error)) (T, error) {
	type result struct {
		value T
		err   error
	}
	const most = 6
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	results := make(chan result, most)
	for started, pause := 0, 40*time.Millisecond; ; started, pause = started+1, 2*pause {
		if started < most {
			go func() {
				value, err := read(ctx)
				results <- result{value, err}
			}()
		}
		select {
		case r := <-results:
			return r.value, r.err
		case <-time.After(pause):
		}
	}
}
