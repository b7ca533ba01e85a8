package cassandra

import (
	"context"
	"time"

	"github.com/gocql/gocql"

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
	b.add(insertChange, minuteOf(now), now, gocql.UUID(c.KeyID), c.AccountID)
}

// Publish implements store.Publisher.
func (s *Store) Publish(ctx context.Context, c store.Change) error {
	now := s.config.Now()
	b := s.newBatch("Publish", now)
	b.addChange(c, now)
	return s.apply(ctx, b)
}

type changeRow store.Change

func (r *changeRow) columns() []any { return args{(*gocql.UUID)(&r.KeyID), (*string)(&r.AccountID)} }

// Changes implements store.Feed.
func (s *Store) Changes(ctx context.Context, from, until time.Time) ([]store.Change, error) {
	var changes []store.Change
	for minute := minuteOf(from); minute <= minuteOf(until); minute++ {
		rows, err := hedged(ctx, func(ctx context.Context) ([]changeRow, error) {
			return readRows[changeRow](ctx, s, selectChanges, minute, from, until)
		})
		if err != nil {
			return nil, err
		}
		for _, r := range rows {
			changes = append(changes, store.Change(r))
		}
	}
	return changes, nil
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
// node would otherwise lapse the lease at every poll that it was sent. The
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
