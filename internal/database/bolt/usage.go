package bolt

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"time"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

const day = 24 * time.Hour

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

// PutUsageTotals implements usage.Totals.
func (s *Store) PutUsageTotals(_ context.Context, rows []usage.HourRow) error {
	return writeEach(s, "PutUsageTotals", rows, func(tx *bbolt.Tx, r usage.HourRow) error {
		bucket, id := accountHoursBucket, usageFrom(r.Account, r.Hour)
		if !r.KeyID.IsZero() {
			bucket, id = keyHoursBucket, append(append(usageFrom(r.Account, r.Hour.Truncate(day)), r.KeyID[:]...), byte(r.Hour.UTC().Hour()))
		}
		return raise(tx.Bucket(bucket), id, append(appendInt(nil, r.Count), r.Data...))
	})
}

// PutLastUses implements usage.Log.
func (s *Store) PutLastUses(_ context.Context, uses []usage.LastUse) error {
	uses = slices.SortedFunc(slices.Values(uses), func(a, b usage.LastUse) int { return a.KeyID.Compare(b.KeyID) })
	return writeEach(s, "PutLastUses", uses, func(tx *bbolt.Tx, u usage.LastUse) error {
		return raise(tx.Bucket(lastUsedBucket), u.KeyID[:], appendInt(nil, u.At.UnixMilli()))
	})
}

// AccountHours implements usage.Totals.
func (s *Store) AccountHours(_ context.Context, account key.AccountID, from, to time.Time, visit func(usage.HourRow) error) error {
	end := usageFrom(account, to)
	return s.view(func(tx *bbolt.Tx) (err error) {
		c := tx.Bucket(accountHoursBucket).Cursor()
		for id, value := c.Seek(usageFrom(account, from)); err == nil && id != nil && bytes.Compare(id, end) < 0; id, value = c.Next() {
			err = visit(usage.HourRow{Account: account, Hour: time.UnixMilli(intAt(id, len(account)+1)).UTC(), Data: value[8:]})
		}
		return err
	})
}

// eachOfSlice visits a slice's entries under a prefix that a key id follows, highest first.
func eachOfSlice(b *bbolt.Bucket, prefix []byte, slice usage.Slice, visit func(id key.ID, rest, value []byte) error) (next key.ID, err error) {
	end := slices.Clone(prefix)
	if highest := cmp.Or(slice.Only, slice.Highest); !highest.IsZero() {
		end = append(end, highest[:]...)
	}
	c := b.Cursor()
	var name, value []byte
	if above, _ := c.Seek(append(end, bytes.Repeat([]byte{0xff}, 32)...)); above == nil {
		name, value = c.Last()
	} else {
		name, value = c.Prev()
	}
	for full := slice.Limit(); err == nil && bytes.HasPrefix(name, prefix); name, value = c.Prev() {
		id := key.ID(name[len(prefix):])
		if !slice.Only.IsZero() && id != slice.Only {
			break
		}
		if full(id) {
			return id, nil
		}
		err = visit(id, name[len(prefix)+len(id):], value)
	}
	return next, err
}

// KeyHours implements usage.Totals.
func (s *Store) KeyHours(_ context.Context, slice usage.Slice, visit func(usage.HourRow) error) (next key.ID, err error) {
	midnight := slice.From.Truncate(day)
	err = s.view(func(tx *bbolt.Tx) error {
		next, err = eachOfSlice(tx.Bucket(keyHoursBucket), usageFrom(slice.Account, midnight), slice, func(id key.ID, hour, value []byte) error {
			return visit(usage.HourRow{Account: slice.Account, KeyID: id, Hour: midnight.Add(time.Duration(hour[0]) * time.Hour), Data: value[8:]})
		})
		return err
	})
	return next, err
}

// NeedsTallies implements usage.Log. No other node shares the file.
func (s *Store) NeedsTallies() bool { return false }

// PutTallies implements usage.Log.
func (s *Store) PutTallies(_ context.Context, writer int64, tallies []usage.Tally) error {
	return writeEach(s, "PutTallies", tallies, func(tx *bbolt.Tx, t usage.Tally) error {
		name := append(appendInt(append(usageFrom(t.Account, t.Start), t.KeyID[:]...), writer), t.Code...)
		return raise(tx.Bucket(usageBucket), name, appendInt(appendInt(nil, t.Count), t.Cost))
	})
}

// Tallies implements usage.Totals.
func (s *Store) Tallies(_ context.Context, slice usage.Slice, visit func(usage.Total)) (next key.ID, err error) {
	err = s.view(func(tx *bbolt.Tx) error {
		for hour := slice.From; hour.Before(slice.To); hour = hour.Add(time.Hour) {
			stop, _ := eachOfSlice(tx.Bucket(usageBucket), usageFrom(slice.Account, hour), slice, func(id key.ID, rest, value []byte) error {
				visit(usage.Total{Start: hour, KeyID: id, Code: string(rest[8:]), Count: intAt(value, 0), Cost: intAt(value, 8)})
				return nil
			})
			next = slices.MaxFunc([]key.ID{next, stop}, key.ID.Compare)
		}
		return nil
	})
	return next, err
}

// ClaimRollUp implements usage.Totals. The embedded store has one node.
func (s *Store) ClaimRollUp(context.Context, int) (bool, error) { return true, nil }

// UsageCutoff implements usage.Totals.
func (s *Store) UsageCutoff() time.Time { return database.Cutoff(s.config.Retention.Usage, time.Now()) }

// pruneUsage frees the space of usage that is past its retention.
func (s *Store) pruneUsage(ctx context.Context, now time.Time) error {
	cutoff := database.Cutoff(s.config.Retention.Usage, now)
	before := func(t time.Time) []byte { return appendInt(nil, t.UnixMilli()) }
	return errors.Join(
		s.prune(ctx, usageBucket, before(cutoff)),
		s.prune(ctx, accountHoursBucket, before(cutoff)),
		s.prune(ctx, keyHoursBucket, before(cutoff.Truncate(day))),
		s.prune(ctx, usageLogBucket, before(database.Cutoff(usage.LogLife(s.config.Retention.Usage), now))),
	)
}

// LastUsed implements store.Keys.
func (s *Store) LastUsed(ctx context.Context, k *key.Key) (time.Time, error) {
	return usage.LastUsed(ctx, s, k)
}

// RolledUpUse implements usage.Log.
func (s *Store) RolledUpUse(_ context.Context, _ key.AccountID, id key.ID) (at time.Time, err error) {
	err = s.view(func(tx *bbolt.Tx) error {
		at = lastUsed(tx, id[:])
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
