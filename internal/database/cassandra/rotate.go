package cassandra

import (
	"context"
	"errors"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	retireKey       = cql.Named("RetireKey")
	retireListedKey = cql.Named("RetireListedKey")
)

// RotateKey implements store.Keys.
func (s *Store) RotateKey(ctx context.Context, read key.Version, old, next *key.Key, events []*audit.Event) error {
	err := s.inTurn(ctx, s.keyTurn(old, read), next.UpdatedAt, func() error { return s.rotateKey(ctx, old, next, events) })
	if errors.Is(err, store.ErrChanged) {
		if current, _ := s.keyByDigest(ctx, old.Digest); current.Revoked() || current.Rotated() {
			return store.ErrTaken
		}
	}
	return err
}

// rotateKey claims the rotation for good, as a turn may be taken over.
func (s *Store) rotateKey(ctx context.Context, old, next *key.Key, events []*audit.Event) error {
	if err := s.claim(ctx, "rotation "+old.ID.String(), next.ID, next.UpdatedAt, s.heldByKey); err != nil {
		return err
	}
	// The claim may have taken seconds, in which the key may have been revoked.
	switch current, err := s.keyByDigest(ctx, old.Digest); {
	case err != nil:
		return err
	case current.Revoked() || current.Rotated():
		return store.ErrTaken
	}
	b := s.newBatch("RotateKey", next.UpdatedAt)
	b.addKey(next)
	b.add(retireKey, old.RetireAt, gocql.UUID(next.ID), old.UpdatedAt, old.Digest)
	b.retireListedKey(old)
	if old.Revoked() {
		b.revokeKey(old, next.UpdatedAt)
	}
	for _, e := range events {
		b.addEvent(e)
	}
	b.addChange(store.Change{KeyID: old.ID}, s.config.Now())
	if err := s.applyUnderPolicy(ctx, b, next); err != nil {
		return err
	}
	// The name's claim holds through the old key; moving it only shortens the
	// way that a rival has to follow.
	_ = s.claimKeyName(ctx, next, next.UpdatedAt)
	return nil
}

func (b batch) retireListedKey(k *key.Key) {
	b.add(retireListedKey, k.RetireAt, gocql.UUID(k.RotatedTo), k.UpdatedAt, k.AccountID, weekOf(k.ID), gocql.UUID(k.ID))
}
