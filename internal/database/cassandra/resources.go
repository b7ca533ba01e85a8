package cassandra

import (
	"context"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	insertResourceKey         = cql.Named("InsertResourceKey")
	selectResourceKey         = cql.Named("SelectResourceKey")
	selectResourceKeys        = cql.Named("SelectResourceKeys")
	insertShardedResourceKey  = cql.Named("InsertShardedResourceKey")
	selectShardedResourceKey  = cql.Named("SelectShardedResourceKey")
	selectShardedResourceKeys = cql.Named("SelectShardedResourceKeys")
	selectShard               = cql.Named("SelectShard")
)

func resourceShards(r key.Resource, week int) shardSet { return shardSet{r.String(), int64(week)} }

func (b batch) bindKey(k *key.Key, r key.Resource) {
	name, week := r.String(), weekOf(k.ID)
	b.addWeek(key.AccountID(name), resourceListing, k.ID)
	if !b.sharded {
		b.add(insertResourceKey, name, week, gocql.UUID(k.ID), k.Digest)
		return
	}
	b.add(insertShardedResourceKey, name, week, shardOf(k.ID), gocql.UUID(k.ID), k.Digest)
	b.addShard(resourceShards(r, week), shardOf(k.ID), 0)
}

// ResourceKeys implements store.Keys.
func (s *Store) ResourceKeys(ctx context.Context, r key.Resource, after key.ID, limit int) ([]key.Key, error) {
	if after.IsZero() {
		after = newestID
	}
	return fill(after, limit, func(after key.ID, limit int) (rows []hashRow, _ error) {
		weeks, err := s.weeks(ctx, key.AccountID(r.String()), resourceListing, after, oldestID)
		for i := 0; err == nil && i < len(weeks) && len(rows) < limit; i++ {
			var more []hashRow
			more, err = s.resourceWeek(ctx, r, weeks[i].week, after, limit-len(rows))
			rows = append(rows, more...)
		}
		if err != nil {
			return nil, err
		}
		return rows, s.follow(ctx, rows, func(_ context.Context, k *key.Key) error {
			if k.Resource != r {
				return store.ErrNotFound
			}
			return nil
		})
	}, (*hashRow).decode)
}

// resourceWeek reads a week's rows, newest first.
func (s *Store) resourceWeek(ctx context.Context, r key.Resource, week int, after key.ID, limit int) ([]hashRow, error) {
	return shardRead[hashRow]{
		id:      func(row hashRow) key.ID { return row.id },
		compare: newestFirst,
		shard: func(ctx context.Context, shard int, after key.ID, limit int) ([]hashRow, error) {
			return readRows[hashRow](ctx, s, selectShardedResourceKeys, r.String(), week, shard, gocql.UUID(after), limit)
		},
		unsharded: func(ctx context.Context, after key.ID, limit int) ([]hashRow, error) {
			return readRows[hashRow](ctx, s, selectResourceKeys, r.String(), week, gocql.UUID(after), gocql.UUID(oldestID), limit)
		},
	}.read(ctx, s, resourceShards(r, week), after, limit)
}

// boundDigest returns the digest that ResourceKeys would follow for a key, or store.ErrNotFound.
func (s *Store) boundDigest(ctx context.Context, r key.Resource, id key.ID) (digest key.Digest, _ error) {
	name, week, shard := r.String(), weekOf(id), shardOf(id)
	if err := s.readRow(ctx, selectWeek, args{name, resourceListing, week}, &week); err != nil {
		return "", err
	}
	err := s.readRow(ctx, selectShard, args{name, week, shard}, &shard)
	if err == nil {
		err = s.readRow(ctx, selectShardedResourceKey, args{name, week, shard, gocql.UUID(id)}, &digest)
	}
	if store.IsNotFound(err) {
		err = s.readRow(ctx, selectResourceKey, args{name, week, gocql.UUID(id)}, &digest)
	}
	return digest, err
}
