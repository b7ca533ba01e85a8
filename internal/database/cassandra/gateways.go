package cassandra

import (
	"context"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/gateway"
)

var (
	insertGateway       = cql.Named("InsertGateway")
	updateGateway       = cql.Named("UpdateGateway")
	deleteGateway       = cql.Named("DeleteGateway")
	selectGateway       = cql.Named("SelectGateway")
	selectFirstGateways = cql.Named("SelectFirstGateways")
	selectNextGateways  = cql.Named("SelectNextGateways")
)

// AddGateway implements gateway.Gateways.
func (s *Store) AddGateway(ctx context.Context, g *gateway.Record, k *key.Key, events []*audit.Event) error {
	err := s.claim(ctx, "gateway "+string(g.ID), k.ID, g.UpdatedAt, func(ctx context.Context, _ claim) (claimState, error) {
		_, err := s.Gateway(ctx, g.ID)
		return heldIfFound(err)
	})
	if err != nil {
		return err
	}
	b := s.newBatch("AddGateway", g.UpdatedAt)
	b.add(insertGateway, g.ID, g.Type, g.AccountID, gocql.UUID(g.FirstKey), g.CreatedAt)
	b.add(updateGateway, g.APIs, g.ScopedAt, g.UpdatedAt, g.ID)
	b.addKey(k)
	for _, e := range events {
		b.addEvent(e)
	}
	return s.apply(ctx, b)
}

// UpdateGateway implements gateway.Gateways.
func (s *Store) UpdateGateway(ctx context.Context, g *gateway.Record, e *audit.Event) error {
	return s.editGateway(ctx, g, e, updateGateway, g.APIs, g.ScopedAt)
}

// DeleteGateway implements gateway.Gateways.
func (s *Store) DeleteGateway(ctx context.Context, g *gateway.Record, e *audit.Event) error {
	return s.editGateway(ctx, g, e, deleteGateway, g.DeletedAt)
}

func (s *Store) editGateway(ctx context.Context, g *gateway.Record, e *audit.Event, st cql.Statement, values ...any) error {
	b := s.newBatch(st.Name, g.UpdatedAt)
	b.add(st, append(values, g.UpdatedAt, g.ID)...)
	b.addEvent(e)
	b.addChange(store.Change{AccountID: key.NoAccount}, s.config.Now())
	return s.apply(ctx, b)
}

type gatewayRow struct {
	g         gateway.Record
	updatedAt int64
}

func (r *gatewayRow) columns() []any {
	g := &r.g
	return args{&g.ID, &g.Type, &g.APIs, &g.AccountID, (*gocql.UUID)(&g.FirstKey), &g.CreatedAt, &g.ScopedAt, &r.updatedAt, &g.DeletedAt}
}

func (r *gatewayRow) decode() (gateway.ID, gateway.Record, error) {
	if r.g.Type == "" {
		return r.g.ID, gateway.Record{}, store.ErrNotFound
	}
	r.g.UpdatedAt = time.UnixMicro(r.updatedAt).UTC()
	return r.g.ID, r.g, nil
}

// Gateway implements gateway.Gateways.
func (s *Store) Gateway(ctx context.Context, id gateway.ID) (gateway.Record, error) {
	var r gatewayRow
	if err := s.readRow(ctx, selectGateway, args{id}, r.columns()...); err != nil {
		return gateway.Record{}, err
	}
	_, g, err := r.decode()
	return g, err
}

// AllGateways implements gateway.Gateways.
func (s *Store) AllGateways(ctx context.Context, after gateway.ID, limit int) ([]gateway.Record, error) {
	return fill(after, limit, func(after gateway.ID, limit int) ([]gatewayRow, error) {
		if after == "" {
			return readRows[gatewayRow](ctx, s, selectFirstGateways, limit)
		}
		return readRows[gatewayRow](ctx, s, selectNextGateways, after, limit)
	}, (*gatewayRow).decode)
}
