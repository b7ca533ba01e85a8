package cassandra

import (
	"context"
	"encoding/json"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

var (
	insertEvent  = cql.Named("InsertEvent")
	selectEvent  = cql.Named("SelectEvent")
	selectEvents = cql.Named("SelectEvents")
)

func (b batch) addEvent(e *audit.Event) {
	if e == nil || e.Idle {
		return
	}
	b.putEvent(e, b.eventTTL)
	b.addWeek(e.AccountID, eventsListing, e.ID)
	b.addPointer(webhook.PointerTo(e))
	b.addEnding(e)
}

func (b batch) putEvent(e *audit.Event, ttl int) {
	b.add(insertEvent, e.AccountID, weekOf(e.ID), gocql.UUID(e.ID), e.Type, e.At,
		encoded(ifAny(e.KeyID), toUUID), e.Actor.Type, encoded(ifAny(e.Actor.KeyID), toUUID), e.Actor.User, e.Changes.String(), ttl)
}

// AddEvent implements store.Events.
func (s *Store) AddEvent(ctx context.Context, e *audit.Event) error {
	b := s.newBatch("AddEvent", e.At)
	b.addEvent(e)
	return s.apply(ctx, b)
}

type eventRow struct {
	e       audit.Event
	changes []byte
}

func (r *eventRow) columns() []any {
	e := &r.e
	return args{&e.AccountID, (*gocql.UUID)(&e.ID), &e.Type, &e.At, (*gocql.UUID)(&e.KeyID), &e.Actor.Type, (*gocql.UUID)(&e.Actor.KeyID), &e.Actor.User, &r.changes}
}

// Event implements store.Events.
func (s *Store) Event(ctx context.Context, account key.AccountID, id key.ID) (audit.Event, error) {
	var r eventRow
	err := s.readRow(ctx, selectEvent, args{account, weekOf(id), gocql.UUID(id)}, r.columns()...)
	if err == nil {
		err = json.Unmarshal(r.changes, &r.e.Changes)
	}
	return r.e, err
}

// Events implements store.Events.
func (s *Store) Events(ctx context.Context, account key.AccountID, after key.ID, limit int) ([]audit.Event, error) {
	// The bound also keeps the read off the tombstones of expired rows.
	oldest := key.NewID(database.Cutoff(s.config.Retention.Events, s.config.Now()))
	return fill(after, limit, func(after key.ID, limit int) ([]eventRow, error) {
		return readWeekly[eventRow](ctx, s, eventsListing, selectEvents, account, after, oldest, limit)
	}, func(r *eventRow) (key.ID, audit.Event, error) {
		err := json.Unmarshal(r.changes, &r.e.Changes)
		return r.e.ID, r.e, err
	})
}
