package bolt

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"time"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/gateway"
)

// journalPosition is where the entries dated at begin. They are all under the
// empty account id, so that they are pruned as events are.
func journalPosition(at time.Time) []byte { return appendInt(under("", nil), at.UnixMilli()) }

func putEntry(tx *bbolt.Tx, c store.Change) error {
	return tx.Bucket(journalBucket).Put(slices.Concat(journalPosition(time.Now()), c.KeyID[:], []byte(c.AccountID)), nil)
}

// journalKey records the write of a key, which was before or is new, if a gateway could care.
func journalKey(tx *bbolt.Tx, before, k *key.Key) (err error) {
	var former key.Resource
	if before != nil {
		former = before.Resource
	}
	if former.IsZero() && k.Resource.IsZero() {
		return nil
	}
	for _, b := range []gateway.Binding{{Resource: former, LeftAt: key.Millis(time.Now())}, {Resource: k.Resource}} {
		if !b.Resource.IsZero() && former != k.Resource {
			err = errors.Join(err, put(tx, bindingsBucket, slices.Concat(k.ID[:], []byte(b.Resource.String())), bindingRecord(b)))
		}
	}
	return errors.Join(err, putEntry(tx, store.Change{KeyID: k.ID}))
}

type bindingRecord struct {
	Resource key.Resource `json:"resource"`
	LeftAt   time.Time    `json:"left_at,omitzero"`
}

// Publish implements store.Publisher.
func (s *Store) Publish(_ context.Context, c store.Change) error {
	return s.change(nil, func(tx *bbolt.Tx) error { return putEntry(tx, c) })
}

// Entries implements gateway.Journal.
func (s *Store) Entries(_ context.Context, after, until time.Time) (entries []gateway.Entry, err error) {
	// Taking the writer's turn waits for a commit that has been dated and is
	// still on its way to the disk, so no entry ever lands late.
	afterWriters := func(work func(*bbolt.Tx) error) error {
		tx, err := s.db.Begin(true)
		if err != nil {
			return err
		}
		return errors.Join(tx.Rollback(), s.db.View(work))
	}
	err = s.run("Read", afterWriters, func(tx *bbolt.Tx) error {
		c, end := tx.Bucket(journalBucket).Cursor(), journalPosition(until.Add(time.Millisecond))
		for id, _ := c.Seek(journalPosition(after.Add(time.Millisecond))); id != nil && bytes.Compare(id, end) < 0; id, _ = c.Next() {
			at, rest := binary.BigEndian.Uint64(id[1:]), id[len(end):]
			change := store.Change{KeyID: key.ID(rest), AccountID: key.AccountID(rest[len(key.ID{}):])}
			entries = append(entries, gateway.Entry{Change: change, At: time.UnixMilli(int64(at)).UTC()})
		}
		return nil
	})
	return entries, err
}

// Bindings implements gateway.Journal.
func (s *Store) Bindings(_ context.Context, id key.ID) (bindings []gateway.Binding, err error) {
	err = s.view(func(tx *bbolt.Tx) error {
		c := tx.Bucket(bindingsBucket).Cursor()
		for at, value := c.Seek(id[:]); bytes.HasPrefix(at, id[:]); at, value = c.Next() {
			b, err := decode[bindingRecord](value)
			if err != nil {
				return err
			}
			bindings = append(bindings, gateway.Binding(b))
		}
		return nil
	})
	return bindings, err
}

// AddKeys stores many new keys in one transaction, with no events. It fills a
// large store far faster than AddKey, which waits for the disk each time.
func (s *Store) AddKeys(keys []*key.Key) error {
	return s.change(nil, func(tx *bbolt.Tx) (err error) {
		for i := 0; err == nil && i < len(keys); i++ {
			err = putKey(tx, nil, keys[i])
		}
		return err
	})
}
