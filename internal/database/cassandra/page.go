package cassandra

import (
	"context"
	"errors"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	insertWeek  = cql.Named("InsertWeek")
	selectWeeks = cql.Named("SelectWeeks")
)

// A listing is a table with one partition for each account and week, so that
// no partition grows for ever.
type listing string

const (
	keysListing   listing = "keys"
	eventsListing listing = "events"
	// resourceListing is by resource, whose name stands in for an account id.
	resourceListing listing = "resource"
)

// These sort before and after every id. Their version is 7 like the others',
// because the database compares versions first.
var (
	oldestID = key.ID{6: 0x70}
	newestID = key.ID{0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff}
)

func weekOf(id key.ID) int { return int(id.Time().Unix() / int64(7*24*time.Hour/time.Second)) }

func (b batch) addWeek(account key.AccountID, l listing, id key.ID) {
	b.add(insertWeek, account, l, weekOf(id))
}

type weekRow struct{ week int }

func (r *weekRow) columns() []any { return args{&r.week} }

// weeks lists, newest first, the weeks that can hold ids between the given ones.
func (s *Store) weeks(ctx context.Context, account key.AccountID, l listing, newest, oldest key.ID) ([]weekRow, error) {
	return readRows[weekRow](ctx, s, selectWeeks, account, l, weekOf(newest), weekOf(oldest))
}

// readWeekly reads up to limit rows of a listing, newest first, between after and oldest.
func readWeekly[R any, P row[R]](ctx context.Context, s *Store, l listing, st cql.Statement, account key.AccountID, after, oldest key.ID, limit int) ([]R, error) {
	if after.IsZero() {
		after = newestID
	}
	weeks, err := s.weeks(ctx, account, l, after, oldest)
	var rows []R
	for i := 0; err == nil && i < len(weeks) && len(rows) < limit; i++ {
		var more []R
		more, err = readRows[R, P](ctx, s, st, account, weeks[i].week, gocql.UUID(after), gocql.UUID(oldest), limit-len(rows))
		rows = append(rows, more...)
	}
	return rows, err
}

// fill reads rows until it has limit records or there are no more, passing
// over those that decode reports as store.ErrNotFound: parts of a batch whose
// other parts have not landed. Paging is by position, never by the driver's
// paging state, which must not come from a client.
func fill[Position, R, T any](after Position, limit int, read func(Position, int) ([]R, error), decode func(*R) (Position, T, error)) ([]T, error) {
	var records []T
	for len(records) < limit {
		want := limit - len(records)
		rows, err := read(after, want)
		if err != nil {
			return nil, err
		}
		for i := range rows {
			var record T
			if after, record, err = decode(&rows[i]); err == nil {
				records = append(records, record)
			} else if !errors.Is(err, store.ErrNotFound) {
				return nil, err
			}
		}
		if len(rows) < want {
			break
		}
	}
	return records, nil
}
