package cassandra

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/gateway"
)

var (
	insertBinding      = cql.Named("InsertBinding")
	selectBindings     = cql.Named("SelectBindings")
	insertAddition     = cql.Named("InsertAddition")
	selectAdditions    = cql.Named("SelectAdditions")
	selectDatedChanges = cql.Named("SelectDatedChanges")
)

// moveKey records that k, as it was read, is bound to a resource, or to none.
func (b batch) moveKey(k *key.Key, to key.Resource, at time.Time) {
	if !to.IsZero() {
		b.add(insertBinding, gocql.UUID(k.ID), to.String(), 0)
	}
	if !k.Resource.IsZero() && k.Resource != to {
		b.add(insertBinding, gocql.UUID(k.ID), k.Resource.String(), at.UnixMilli())
	}
}

// applyAddition applies the batch that creates k. If gateways must hear of k, it
// returns nil only once a row that says so has landed in good time.
func (s *Store) applyAddition(ctx context.Context, b batch, k *key.Key) error {
	if k.Resource.IsZero() {
		return s.apply(ctx, b)
	}
	const attempts = 5
	for attempt := range attempts {
		now := s.config.Now()
		b.add(insertAddition, minuteOf(now), now, gocql.UUID(k.ID))
		err := s.apply(ctx, b)
		if attempt > 0 {
			err = store.Unfinished(err)
		}
		if err != nil || s.config.Now().Sub(now) < store.SlowWrite {
			return err
		}
		b = s.newBatch("Publish", s.config.Now())
	}
	return store.Unfinished(errors.New("the database is too slow for gateways to be sure to see the new key"))
}

type additionRow gateway.Entry

func (r *additionRow) columns() []any { return args{&r.At, (*gocql.UUID)(&r.KeyID)} }

type datedChangeRow gateway.Entry

func (r *datedChangeRow) columns() []any {
	return args{&r.At, (*gocql.UUID)(&r.KeyID), (*string)(&r.AccountID)}
}

// Entries implements gateway.Journal.
func (s *Store) Entries(ctx context.Context, after, until time.Time) (entries []gateway.Entry, err error) {
	for minute := minuteOf(after); minute <= minuteOf(until); minute++ {
		added, err := readRows[additionRow](ctx, s, selectAdditions, minute, after, until)
		if err != nil {
			return nil, err
		}
		for _, r := range added {
			entries = append(entries, gateway.Entry(r))
		}
		changed, err := readRows[datedChangeRow](ctx, s, selectDatedChanges, minute, after, until)
		if err != nil {
			return nil, err
		}
		for _, r := range changed {
			entries = append(entries, gateway.Entry(r))
		}
	}
	return entries, nil
}

type bindingRow struct {
	resource string
	leftAt   int64
}

func (r *bindingRow) columns() []any { return args{&r.resource, &r.leftAt} }

// Bindings implements gateway.Journal.
func (s *Store) Bindings(ctx context.Context, id key.ID) ([]gateway.Binding, error) {
	rows, err := readRows[bindingRow](ctx, s, selectBindings, gocql.UUID(id))
	bindings := make([]gateway.Binding, len(rows))
	for i, r := range rows {
		typ, name, _ := strings.Cut(r.resource, ":")
		bindings[i].Resource = key.Resource{Type: key.ResourceType(typ), ID: name}
		if r.leftAt != 0 {
			bindings[i].LeftAt = time.UnixMilli(r.leftAt).UTC()
		}
	}
	return bindings, err
}
