package bolt

import (
	"bytes"
	"context"
	"errors"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/session"
)

// eraseChunk bounds the entries of one transaction, which holds up other writes.
const eraseChunk = 1000

// EraseAccount implements accounts.Eraser.
func (s *Store) EraseAccount(ctx context.Context, a *key.Account, e *audit.Event) error {
	err := s.editAccount(a.ID, nil, e, func(stored *key.Account) {
		stored.ErasedAt = a.ErasedAt
		stored.Erase()
	})
	if err == nil {
		err = s.editEach(accountKeysBucket, under(a.ID, nil), func(tx *bbolt.Tx, id, _ []byte) error {
			return store.AbsentIsFine(eraseKey(tx, id[len(a.ID)+1:]))
		})
	}
	if err == nil {
		err = s.editEach(eventsBucket, under(a.ID, nil), eraseEvent)
	}
	if err == nil {
		err = s.editEach(sessionsBucket, nil, func(tx *bbolt.Tx, token, value []byte) error {
			stored, err := decode[session.Session](value)
			if err != nil || stored.Visit == nil || stored.Visit.AccountID != a.ID {
				return err
			}
			return tx.Bucket(sessionsBucket).Delete(token)
		})
	}
	if err != nil {
		return err
	}
	return s.wipe(ctx)
}

func eraseKey(tx *bbolt.Tx, id []byte) error {
	before, err := get[key.Key](tx, keysBucket, id)
	if k := before; err == nil && k.Erase() {
		return putKey(tx, &before, &k)
	}
	return err
}

func eraseEvent(tx *bbolt.Tx, id, value []byte) error {
	e, err := decode[audit.Event](value)
	if err == nil && e.Erase() {
		return put(tx, eventsBucket, id, &e)
	}
	return err
}

// editEach hands edit every entry that starts with prefix, a chunk to a transaction.
func (s *Store) editEach(bucket, prefix []byte, edit func(tx *bbolt.Tx, id, value []byte) error) (err error) {
	for from, more := prefix, true; more && err == nil; {
		err = s.change(nil, func(tx *bbolt.Tx) (err error) {
			// Edits would move a cursor, so the entries are read beforehand.
			var entries [][2][]byte
			c := tx.Bucket(bucket).Cursor()
			id, value := c.Seek(from)
			for ; id != nil && bytes.HasPrefix(id, prefix) && len(entries) < eraseChunk; id, value = c.Next() {
				entries = append(entries, [2][]byte{bytes.Clone(id), value})
			}
			from, more = bytes.Clone(id), id != nil && bytes.HasPrefix(id, prefix)
			for _, entry := range entries {
				err = errors.Join(err, edit(tx, entry[0], entry[1]))
			}
			return err
		})
	}
	return err
}
