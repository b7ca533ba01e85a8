package bolt

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"time"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

func appendInt(b []byte, n int64) []byte { return binary.BigEndian.AppendUint64(b, uint64(n)) }

// intAt reads the number that starts at b[at], or zero if b ends before it.
func intAt(b []byte, at int) int64 {
	if len(b) < at+8 {
		return 0
	}
	return int64(binary.BigEndian.Uint64(b[at:]))
}

// raise stores a value that starts with a number, unless the stored one's is higher.
func raise(b *bbolt.Bucket, id, value []byte) error {
	if intAt(b.Get(id), 0) > intAt(value, 0) {
		return nil
	}
	return b.Put(id, value)
}

func usageFrom(account key.AccountID, t time.Time) []byte {
	return under(account, appendInt(nil, max(t.Add(time.Millisecond-1).UnixMilli(), 0)))
}

// PutUsage implements usage.Counts.
func (s *Store) PutUsage(_ context.Context, account key.AccountID, tallies []usage.Tally) error {
	// Batch lets the accounts of one flush share their syncs.
	return s.run("PutUsage", s.db.Batch, func(tx *bbolt.Tx) (err error) {
		for _, t := range tallies {
			for _, total := range t.Totals {
				id := append(appendInt(append(usageFrom(account, total.Start), t.KeyID[:]...), t.ID), total.Code...)
				err = errors.Join(err, raise(tx.Bucket(usageBucket), id, appendInt(appendInt(nil, total.Count), total.Cost)))
			}
			if !t.LastUsed.IsZero() {
				err = errors.Join(err, raise(tx.Bucket(lastUsedBucket), t.KeyID[:], appendInt(nil, t.LastUsed.UnixMilli())))
			}
		}
		return err
	})
}

// Usage implements usage.Counts.
func (s *Store) Usage(_ context.Context, account key.AccountID, from, to time.Time, visit func(usage.Total)) error {
	from = key.Later(from, database.Cutoff(s.config.Retention.Usage, time.Now()))
	end := usageFrom(account, to)
	return s.view(func(tx *bbolt.Tx) error {
		c := tx.Bucket(usageBucket).Cursor()
		for id, value := c.Seek(usageFrom(account, from)); id != nil && bytes.Compare(id, end) < 0; id, value = c.Next() {
			id = id[len(account)+1:]
			visit(usage.Total{
				Start: time.UnixMilli(intAt(id, 0)).UTC(), KeyID: key.ID(id[8:24]), Code: string(id[32:]),
				Count: intAt(value, 0), Cost: intAt(value, 8),
			})
		}
		return nil
	})
}

// LastUsed implements store.Keys.
func (s *Store) LastUsed(_ context.Context, k *key.Key) (at time.Time, err error) {
	err = s.view(func(tx *bbolt.Tx) error {
		at = lastUsed(tx, k.ID[:])
		return nil
	})
	return at, err
}

func lastUsed(tx *bbolt.Tx, id []byte) time.Time {
	if ms := intAt(tx.Bucket(lastUsedBucket).Get(id), 0); ms != 0 {
		return time.UnixMilli(ms).UTC()
	}
	return time.Time{}
}
