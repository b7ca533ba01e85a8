package cassandra

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

var (
	insertDelivery                = cql.Named("InsertDelivery")
	selectDelivery                = cql.Named("SelectDelivery")
	selectOldestDeliveries        = cql.Named("SelectOldestDeliveries")
	selectNewestDeliveries        = cql.Named("SelectNewestDeliveries")
	insertShardedDelivery         = cql.Named("InsertShardedDelivery")
	selectShardedDelivery         = cql.Named("SelectShardedDelivery")
	selectOldestShardedDeliveries = cql.Named("SelectOldestShardedDeliveries")
	selectNewestShardedDeliveries = cql.Named("SelectNewestShardedDeliveries")
)

// A webhook's deliveries are sharded by slots of time, so that a worker that
// wakes for one event reads few partitions.
const (
	slotSeconds   = 10 * 60
	slotsPerDay   = 24 * 60 * 60 / slotSeconds
	shardsPerSlot = 256
)

func slotOf(event key.ID) int { return int(event.Time().Unix() / slotSeconds) }

func deliveryDay(event key.ID) int { return slotOf(event) / slotsPerDay }

func deliveryShards(hook key.ID, day int) shardSet { return shardSet{hook.String(), int64(day)} }

// deliveryShard spreads only the ids of a whole millisecond. Those of
// key.expiring are, and any number of them can fall in one slot.
func deliveryShard(event key.ID) int {
	shard := slotOf(event) % slotsPerDay * shardsPerSlot
	if whole := key.IDAt(event.Time()); [8]byte(event[:]) == [8]byte(whole[:]) {
		shard += shardOf(event)
	}
	return shard
}

// PutDelivery implements webhook.Outbox.
func (s *Store) PutDelivery(ctx context.Context, hook key.ID, d *webhook.Delivery) error {
	text, err := json.Marshal(d)
	if err != nil {
		return err
	}
	day, shard, ttl := deliveryDay(d.EventID), deliveryShard(d.EventID), seconds(outboxTTL)
	b := s.newBatch("PutDelivery", d.UpdatedAt)
	if b.sharded {
		b.add(insertShardedDelivery, gocql.UUID(hook), day, shard, gocql.UUID(d.EventID), text, ttl)
		b.addShard(deliveryShards(hook, day), shard, ttl)
	} else {
		b.add(insertDelivery, gocql.UUID(hook), day, gocql.UUID(d.EventID), text, ttl)
	}
	return s.apply(ctx, b)
}

type deliveryRow struct{ text []byte }

func (r *deliveryRow) columns() []any { return args{&r.text} }

func (s *Store) readDeliveries(ctx context.Context, st cql.Statement, values ...any) ([]webhook.Delivery, error) {
	rows, err := readRows[deliveryRow](ctx, s, st, values...)
	deliveries := make([]webhook.Delivery, len(rows))
	for i := 0; err == nil && i < len(rows); i++ {
		err = json.Unmarshal(rows[i].text, &deliveries[i])
	}
	return deliveries, err
}

// latestOfEach sorts deliveries by event. One that was pending when an upgrade
// was finished is in both tables, and its later state is kept.
func latestOfEach(deliveries []webhook.Delivery, compare func(a, b key.ID) int) []webhook.Delivery {
	slices.SortStableFunc(deliveries, func(a, b webhook.Delivery) int {
		return cmp.Or(compare(a.EventID, b.EventID), b.UpdatedAt.Compare(a.UpdatedAt))
	})
	return slices.CompactFunc(deliveries, func(a, b webhook.Delivery) bool { return a.EventID == b.EventID })
}

// Delivery implements webhook.Outbox.
func (s *Store) Delivery(ctx context.Context, hook, event key.ID) (webhook.Delivery, error) {
	sharded, err := s.readDeliveries(ctx, selectShardedDelivery, gocql.UUID(hook), deliveryDay(event), deliveryShard(event), gocql.UUID(event))
	if err != nil {
		return webhook.Delivery{}, err
	}
	unsharded, err := s.readDeliveries(ctx, selectDelivery, gocql.UUID(hook), deliveryDay(event), gocql.UUID(event))
	if err != nil || len(sharded)+len(unsharded) == 0 {
		return webhook.Delivery{}, cmp.Or(err, store.ErrNotFound)
	}
	return latestOfEach(append(sharded, unsharded...), key.ID.Compare)[0], nil
}

// Deliveries implements webhook.Outbox.
func (s *Store) Deliveries(ctx context.Context, hook key.ID, span webhook.Span, limit int) (deliveries []webhook.Delivery, _ error) {
	first, last := deliveryDay(span.After), deliveryDay(span.Before)
	st, compare, day, step := selectOldestDeliveries, key.ID.Compare, first, 1
	if span.NewestFirst {
		st, compare, day, step = selectNewestDeliveries, newestFirst, last, -1
	}
	for ; first <= day && day <= last && len(deliveries) < limit; day += step {
		want := limit - len(deliveries)
		sharded, err := s.shardedDeliveries(ctx, hook, day, span, want)
		if err != nil {
			return nil, err
		}
		unsharded, err := s.readDeliveries(ctx, st, gocql.UUID(hook), day, gocql.UUID(span.After), gocql.UUID(span.Before), want)
		if err != nil {
			return nil, err
		}
		both := latestOfEach(append(sharded, unsharded...), compare)
		deliveries = append(deliveries, both[:min(want, len(both))]...)
	}
	return deliveries, nil
}

// shardedDeliveries reads one day, a slot at a time.
func (s *Store) shardedDeliveries(ctx context.Context, hook key.ID, day int, span webhook.Span, limit int) (deliveries []webhook.Delivery, _ error) {
	set, start := deliveryShards(hook, day), day*slotsPerDay
	first, last := max(slotOf(span.After)-start, 0), min(slotOf(span.Before)-start, slotsPerDay)
	shards, err := readRows[shardRow](ctx, s, selectShards, set.name, set.period, first*shardsPerSlot, (last+1)*shardsPerSlot-1)
	from, read := span.After, shardRead[webhook.Delivery]{
		id:      func(d webhook.Delivery) key.ID { return d.EventID },
		compare: key.ID.Compare,
		shard: func(ctx context.Context, shard int, after key.ID, limit int) ([]webhook.Delivery, error) {
			if span.NewestFirst {
				return s.readDeliveries(ctx, selectNewestShardedDeliveries, gocql.UUID(hook), day, shard, gocql.UUID(span.After), gocql.UUID(after), limit)
			}
			return s.readDeliveries(ctx, selectOldestShardedDeliveries, gocql.UUID(hook), day, shard, gocql.UUID(after), gocql.UUID(span.Before), limit)
		},
	}
	if span.NewestFirst {
		from, read.compare = span.Before, newestFirst
		slices.Reverse(shards)
	}
	for err == nil && len(shards) > 0 && len(deliveries) < limit {
		n := 1
		for n < len(shards) && shards[n].shard/shardsPerSlot == shards[0].shard/shardsPerSlot {
			n++
		}
		var more []webhook.Delivery
		more, err = read.merge(ctx, shards[:n], from, limit-len(deliveries))
		deliveries, shards = append(deliveries, more...), shards[n:]
	}
	return deliveries, err
}
