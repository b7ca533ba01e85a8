package cassandra

import (
	"context"
	"math"
	"slices"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	insertShard  = cql.Named("InsertShard")
	selectShards = cql.Named("SelectShards")
)

// A shardSet is rows that the keys of every account can add to, and so are split
// over many partitions. The shards table names those that have any. Until an
// upgrade is finished the rows go to one partition of an older table, where
// older nodes look for them, and that partition is always read too.
type shardSet struct {
	name   string
	period int64
}

// shardOf takes a byte that is random, or a hash, in every id.
func shardOf(id key.ID) int { return int(id[len(id)-1]) }

func (b batch) addShard(set shardSet, shard, ttl int) {
	b.add(insertShard, set.name, set.period, shard, ttl)
}

func newestFirst(a, b key.ID) int { return b.Compare(a) }

type shardRow struct{ shard int }

func (r *shardRow) columns() []any { return args{&r.shard} }

// A shardRead merges the partitions of a shardSet, each of which is in order.
type shardRead[R any] struct {
	id      func(R) key.ID
	compare func(a, b key.ID) int
	// These read up to limit of the rows that follow after.
	shard     func(ctx context.Context, shard int, after key.ID, limit int) ([]R, error)
	unsharded func(ctx context.Context, after key.ID, limit int) ([]R, error) // may be nil
}

// read returns the first limit rows that follow after. Fewer is the end.
func (r shardRead[R]) read(ctx context.Context, s *Store, set shardSet, after key.ID, limit int) ([]R, error) {
	shards, err := readRows[shardRow](ctx, s, selectShards, set.name, set.period, 0, math.MaxUint8)
	if err != nil {
		return nil, err
	}
	return r.merge(ctx, shards, after, limit)
}

// merge is read for the given shards.
func (r shardRead[R]) merge(ctx context.Context, shards []shardRow, after key.ID, limit int) (merged []R, _ error) {
	for more := true; more && len(merged) < limit; {
		want := limit - len(merged)
		// Rows are spread evenly, so twice a shard's share nearly always fills the page.
		share := min(want, 2*want/max(len(shards), 1)+8)
		parts, full := make([][]R, len(shards)+1), make([]bool, len(shards)+1)
		err := each(ctx, len(parts), func(ctx context.Context, i int) (err error) {
			if i < len(shards) {
				parts[i], err = r.shard(ctx, shards[i].shard, after, share)
				full[i] = len(parts[i]) == share
			} else if r.unsharded != nil {
				parts[i], err = r.unsharded(ctx, after, want)
				full[i] = len(parts[i]) == want
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		// Past the soonest end of a full part, there can be rows that were not read.
		more = false
		for i, part := range parts {
			if full[i] && (!more || r.compare(r.id(part[len(part)-1]), after) < 0) {
				more, after = true, r.id(part[len(part)-1])
			}
		}
		rows := slices.DeleteFunc(slices.Concat(parts...), func(row R) bool { return more && r.compare(r.id(row), after) > 0 })
		// A row that is in both tables is taken from its shard.
		slices.SortStableFunc(rows, func(a, b R) int { return r.compare(r.id(a), r.id(b)) })
		merged = append(merged, slices.CompactFunc(rows, func(a, b R) bool { return r.id(a) == r.id(b) })...)
	}
	return merged[:min(limit, len(merged))], nil
}
