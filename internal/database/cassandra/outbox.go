package cassandra

import (
	"context"
	"encoding/json"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

var (
	insertPointer        = cql.Named("InsertPointer")
	selectPointers       = cql.Named("SelectPointers")
	insertExpiryPointer  = cql.Named("InsertExpiryPointer")
	selectExpiryPointers = cql.Named("SelectExpiryPointers")
	selectLease          = cql.Named("SelectLease")
	insertLease          = cql.Named("InsertLease")
	replaceLease         = cql.Named("ReplaceLease")
)

const (
	// outboxTTL outlasts the window that is read, so no read meets a tombstone.
	outboxTTL   = webhook.DeliveryWindow + 24*time.Hour
	senderLease = "webhooks"
)

func expiryShards(minute int64) shardSet { return shardSet{"expiry", minute} }

func (b batch) addPointer(p webhook.Pointer) {
	ttl := ttlBetween(b.now, key.Later(p.EventID.Time(), b.now).Add(outboxTTL))
	minute, id, expiring := minuteOf(p.EventID.Time()), gocql.UUID(p.EventID), encoded(ifAny(p.Expiring), toUUID)
	// Other events are dated when they happen, so a minute holds only what can be written in one.
	if p.Type != audit.KeyExpiring || !b.sharded {
		b.add(insertPointer, minute, id, p.Type, p.AccountID, expiring, ttl)
		return
	}
	b.add(insertExpiryPointer, minute, shardOf(p.EventID), id, p.Type, p.AccountID, expiring, ttl)
	b.addShard(expiryShards(minute), shardOf(p.EventID), ttl)
}

type pointerRow webhook.Pointer

func (r *pointerRow) columns() []any {
	return args{(*gocql.UUID)(&r.EventID), &r.Type, &r.AccountID, (*gocql.UUID)(&r.Expiring)}
}

// Pointers implements webhook.Outbox.
func (s *Store) Pointers(ctx context.Context, after, before key.ID, limit int) (pointers []webhook.Pointer, err error) {
	for minute := minuteOf(after.Time()); minute <= minuteOf(before.Time()) && len(pointers) < limit; minute++ {
		rows, err := shardRead[pointerRow]{
			id:      func(r pointerRow) key.ID { return r.EventID },
			compare: key.ID.Compare,
			shard: func(ctx context.Context, shard int, after key.ID, limit int) ([]pointerRow, error) {
				return readRows[pointerRow](ctx, s, selectExpiryPointers, minute, shard, gocql.UUID(after), gocql.UUID(before), limit)
			},
			unsharded: func(ctx context.Context, after key.ID, limit int) ([]pointerRow, error) {
				return readRows[pointerRow](ctx, s, selectPointers, minute, gocql.UUID(after), gocql.UUID(before), limit)
			},
		}.read(ctx, s, expiryShards(minute), after, limit-len(pointers))
		if err != nil {
			return nil, err
		}
		for _, r := range rows {
			pointers = append(pointers, webhook.Pointer(r))
		}
	}
	return pointers, nil
}

// SenderLease implements webhook.Outbox.
func (s *Store) SenderLease(ctx context.Context) (l webhook.SenderLease, err error) {
	var text []byte
	if err := s.readRow(ctx, selectLease, args{senderLease}, &text); err != nil {
		return l, store.AbsentIsFine(err)
	}
	err = json.Unmarshal(text, &l)
	return l, err
}

// SwapSenderLease implements webhook.Outbox.
func (s *Store) SwapSenderLease(ctx context.Context, l *webhook.SenderLease) (bool, error) {
	text, err := json.Marshal(l)
	if err != nil {
		return false, err
	}
	if l.Version == 1 {
		return s.swap(ctx, insertLease, l.Version, text, senderLease)
	}
	return s.swap(ctx, replaceLease, l.Version, text, senderLease, l.Version-1)
}
