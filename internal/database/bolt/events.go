package bolt

import (
	"context"
	"slices"
	"time"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
)

// AddEvent implements store.Events.
func (s *Store) AddEvent(_ context.Context, e *audit.Event) error {
	return s.change(e, func(*bbolt.Tx) error { return nil })
}

// Event implements store.Events.
func (s *Store) Event(_ context.Context, account key.AccountID, id key.ID) (audit.Event, error) {
	e, err := read[audit.Event](s, eventsBucket, under(account, id[:]))
	if err == nil && e.At.Before(database.Cutoff(s.config.Retention.Events, time.Now())) {
		return audit.Event{}, store.ErrNotFound
	}
	return e, err
}

// Events implements store.Events.
func (s *Store) Events(_ context.Context, account key.AccountID, after key.ID, limit int) ([]audit.Event, error) {
	events, err := page(s, eventsBucket, under(account, nil), position(after), limit, decodeValue[audit.Event])
	cutoff := database.Cutoff(s.config.Retention.Events, time.Now())
	return slices.DeleteFunc(events, func(e audit.Event) bool { return e.At.Before(cutoff) }), err
}
