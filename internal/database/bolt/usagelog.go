package bolt

import (
	"bytes"
	"context"
	"slices"
	"strconv"
	"time"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

// writeChunk bounds the rows of one transaction, which holds up other writes.
const writeChunk = 2000

// writeEach writes rows in as few transactions as writeChunk allows.
func writeEach[R any](s *Store, name string, rows []R, write func(*bbolt.Tx, R) error) error {
	for chunk := range slices.Chunk(rows, writeChunk) {
		err := s.run(name, s.db.Update, func(tx *bbolt.Tx) (err error) {
			for i := 0; err == nil && i < len(chunk); i++ {
				err = write(tx, chunk[i])
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func shardHour(shard int, hour time.Time) []byte {
	return usageFrom(key.AccountID(strconv.Itoa(shard)), hour)
}

// eachUnder visits the entries whose names start with prefix.
func eachUnder(b *bbolt.Bucket, prefix []byte, visit func(name, value []byte) error) (err error) {
	c := b.Cursor()
	for name, value := c.Seek(prefix); err == nil && bytes.HasPrefix(name, prefix); name, value = c.Next() {
		err = visit(name, value)
	}
	return err
}

// PutUsageLog implements usage.Log.
func (s *Store) PutUsageLog(_ context.Context, rows []usage.LogRow) error {
	return writeEach(s, "PutUsageLog", rows, func(tx *bbolt.Tx, r usage.LogRow) error {
		name := appendInt(appendInt(appendInt(shardHour(r.Shard, r.Hour), int64(r.Lane)), int64(r.Part)), r.Writer)
		return raise(tx.Bucket(usageLogBucket), name, append(appendInt(nil, r.Count), r.Data...))
	})
}

// UsageLog implements usage.Log.
func (s *Store) UsageLog(_ context.Context, shard int, hour time.Time, lanes []int, visit func(int64, []byte) error) error {
	var prefixes [][]byte
	for _, lane := range lanes {
		prefixes = append(prefixes, appendInt(shardHour(shard, hour), int64(lane)))
	}
	if len(lanes) == 0 {
		prefixes = append(prefixes, shardHour(shard, hour))
	}
	return s.view(func(tx *bbolt.Tx) (err error) {
		for i := 0; err == nil && i < len(prefixes); i++ {
			err = eachUnder(tx.Bucket(usageLogBucket), prefixes[i], func(name, value []byte) error {
				return visit(intAt(name, len(name)-8), value[8:])
			})
		}
		return err
	})
}

func markName(m usage.Mark) []byte { return appendInt(shardHour(m.Shard, m.Hour), m.Writer) }

// PutUsageMarks implements usage.Log.
func (s *Store) PutUsageMarks(_ context.Context, marks []usage.Mark) error {
	return writeEach(s, "PutUsageMarks", marks, func(tx *bbolt.Tx, m usage.Mark) error {
		return raise(tx.Bucket(usageMarksBucket), markName(m), appendInt(nil, m.Count))
	})
}

// UsageMarks implements usage.Log.
func (s *Store) UsageMarks(_ context.Context, shard int) (marks []usage.Mark, err error) {
	prefix := under(strconv.Itoa(shard), nil)
	err = s.view(func(tx *bbolt.Tx) error {
		return eachUnder(tx.Bucket(usageMarksBucket), prefix, func(name, value []byte) error {
			hour := time.UnixMilli(intAt(name, len(prefix))).UTC()
			marks = append(marks, usage.Mark{Shard: shard, Hour: hour, Writer: intAt(name, len(prefix)+8), Count: intAt(value, 0)})
			return nil
		})
	})
	return marks, err
}

// ClearUsageMarks implements usage.Log.
func (s *Store) ClearUsageMarks(_ context.Context, marks []usage.Mark) error {
	return writeEach(s, "ClearUsageMarks", marks, func(tx *bbolt.Tx, m usage.Mark) error {
		if b := tx.Bucket(usageMarksBucket); intAt(b.Get(markName(m)), 0) <= m.Count {
			return b.Delete(markName(m))
		}
		return nil
	})
}
