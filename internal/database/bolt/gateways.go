package bolt

import (
	"context"
	"errors"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/gateway"
)

// AddGateway implements gateway.Gateways.
func (s *Store) AddGateway(_ context.Context, g *gateway.Record, k *key.Key, events []*audit.Event) error {
	return s.change(nil, func(tx *bbolt.Tx) (err error) {
		if tx.Bucket(gatewaysBucket).Get([]byte(g.ID)) != nil {
			return store.ErrTaken
		}
		for _, e := range events {
			err = errors.Join(err, putEvent(tx, e))
		}
		return errors.Join(err, putKey(tx, nil, k), put(tx, gatewaysBucket, []byte(g.ID), g))
	})
}

// UpdateGateway implements gateway.Gateways.
func (s *Store) UpdateGateway(_ context.Context, g *gateway.Record, e *audit.Event) error {
	return s.editGateway(g, e, func(stored *gateway.Record) { stored.APIs, stored.ScopedAt = g.APIs, g.ScopedAt })
}

// DeleteGateway implements gateway.Gateways.
func (s *Store) DeleteGateway(_ context.Context, g *gateway.Record, e *audit.Event) error {
	return s.editGateway(g, e, func(stored *gateway.Record) { stored.DeletedAt = g.DeletedAt })
}

func (s *Store) editGateway(g *gateway.Record, e *audit.Event, edit func(*gateway.Record)) error {
	return s.change(e, func(tx *bbolt.Tx) error {
		stored, err := get[gateway.Record](tx, gatewaysBucket, []byte(g.ID))
		if err != nil {
			return err
		}
		if edit(&stored); g.UpdatedAt.After(stored.UpdatedAt) {
			stored.UpdatedAt = g.UpdatedAt
		}
		return errors.Join(put(tx, gatewaysBucket, []byte(g.ID), stored), putEntry(tx, store.Change{AccountID: key.NoAccount}))
	})
}

// Gateway implements gateway.Gateways.
func (s *Store) Gateway(_ context.Context, id gateway.ID) (gateway.Record, error) {
	return read[gateway.Record](s, gatewaysBucket, []byte(id))
}

// AllGateways implements gateway.Gateways.
func (s *Store) AllGateways(_ context.Context, after gateway.ID, limit int) ([]gateway.Record, error) {
	return page(s, gatewaysBucket, nil, []byte(after), limit, decodeValue[gateway.Record])
}
