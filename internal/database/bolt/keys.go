package bolt

import (
	"bytes"
	"cmp"
	"context"
	"errors"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// AddKey implements store.Keys.
func (s *Store) AddKey(_ context.Context, k *key.Key, e *audit.Event) error {
	return s.change(e, func(tx *bbolt.Tx) error { return putKey(tx, nil, k) })
}

// AddFirstMasterKey implements store.Keys.
func (s *Store) AddFirstMasterKey(_ context.Context, k *key.Key, e *audit.Event) error {
	return s.change(e, func(tx *bbolt.Tx) error {
		meta, name := tx.Bucket(metaBucket), []byte("first_master_key")
		if meta.Get(name) != nil {
			return store.ErrTaken
		}
		return errors.Join(meta.Put(name, k.ID.Append(nil)), putKey(tx, nil, k))
	})
}

// UpdateKey implements store.Keys.
func (s *Store) UpdateKey(_ context.Context, k *key.Key, p *key.Patch, e *audit.Event) error {
	return s.change(e, func(tx *bbolt.Tx) error {
		return editKey(tx, k.ID, e, func(stored *key.Key) { *stored = p.Apply(*stored) })
	})
}

// UpdateKeyInTurn implements store.Keys.
func (s *Store) UpdateKeyInTurn(_ context.Context, k *key.Key, p *key.Patch, e *audit.Event) error {
	return s.change(e, func(tx *bbolt.Tx) error {
		if stored, err := get[key.Key](tx, keysBucket, k.ID[:]); err != nil || stored.Version() != k.Version() {
			return cmp.Or(err, store.ErrChanged)
		}
		return editKey(tx, k.ID, e, func(stored *key.Key) { *stored = p.Apply(*stored) })
	})
}

// RevokeKey implements store.Keys.
func (s *Store) RevokeKey(_ context.Context, k *key.Key, e *audit.Event) error {
	return s.change(e, func(tx *bbolt.Tx) error {
		return editKey(tx, k.ID, e, func(stored *key.Key) {
			if !stored.Revoked() {
				stored.RevokedAt, stored.Sealed = k.RevokedAt, nil
			}
		})
	})
}

// RevokeKeyInBulk implements store.Keys.
func (s *Store) RevokeKeyInBulk(ctx context.Context, k *key.Key, e *audit.Event) error {
	return s.RevokeKey(ctx, k, e)
}

// RotateKey implements store.Keys.
func (s *Store) RotateKey(_ context.Context, read key.Version, old, next *key.Key, events []*audit.Event) error {
	return s.change(nil, func(tx *bbolt.Tx) error {
		var taken error
		err := editKey(tx, old.ID, &audit.Event{At: old.UpdatedAt}, func(stored *key.Key) {
			if stored.Revoked() || stored.Rotated() {
				taken = store.ErrTaken
			} else if stored.Version() != read {
				taken = store.ErrChanged
			}
			stored.RotatedTo, stored.RetireAt, stored.RevokedAt = old.RotatedTo, old.RetireAt, old.RevokedAt
			if old.Revoked() {
				stored.Sealed = nil
			}
		})
		if taken != nil {
			return taken
		}
		for _, e := range events {
			err = errors.Join(err, putEvent(tx, e))
		}
		return errors.Join(err, putKey(tx, nil, next))
	})
}

// SettleKey implements store.Keys. No key has a copy of the policy here.
func (s *Store) SettleKey(context.Context, *key.Key) error { return nil }

// ResealKey implements store.Keys.
func (s *Store) ResealKey(_ context.Context, k *key.Key) error {
	return s.change(nil, func(tx *bbolt.Tx) error {
		return editKey(tx, k.ID, nil, func(stored *key.Key) {
			if !stored.Revoked() {
				stored.Sealed = k.Sealed
			}
		})
	})
}

// editKey changes the key as it is stored now, which may be newer than what
// the caller read.
func editKey(tx *bbolt.Tx, id key.ID, e *audit.Event, edit func(*key.Key)) error {
	k, err := get[key.Key](tx, keysBucket, id[:])
	if err != nil {
		return err
	}
	before := k
	edit(&k)
	if e != nil && e.At.After(k.UpdatedAt) {
		k.UpdatedAt = e.At
	}
	return putKey(tx, &before, &k)
}

// Key implements store.Keys.
func (s *Store) Key(_ context.Context, id key.ID) (key.Key, error) {
	return read[key.Key](s, keysBucket, id[:])
}

// AccountKeys implements store.Keys.
func (s *Store) AccountKeys(_ context.Context, account key.AccountID, after key.ID, limit int) ([]key.Key, error) {
	return page(s, accountKeysBucket, under(account, nil), position(after), limit, listedKey)
}

func listedKey(tx *bbolt.Tx, id, _ []byte) (key.Key, error) {
	k, err := get[key.Key](tx, keysBucket, id)
	k.LastUsedAt = lastUsed(tx, id)
	return k, err
}

// ResourceKeys implements store.Keys.
func (s *Store) ResourceKeys(_ context.Context, r key.Resource, after key.ID, limit int) ([]key.Key, error) {
	return page(s, resourcesBucket, under(r.String(), nil), position(after), limit, func(tx *bbolt.Tx, id, _ []byte) (key.Key, error) {
		return get[key.Key](tx, keysBucket, id)
	})
}

// AllKeys implements store.Keys.
func (s *Store) AllKeys(_ context.Context, after key.ID, limit int) ([]key.Key, error) {
	return page(s, keysBucket, nil, position(after), limit, listedKey)
}

// Permissions implements store.Keys.
func (s *Store) Permissions(_ context.Context, account key.AccountID) (map[key.ID]key.Permission, error) {
	permissions := map[key.ID]key.Permission{}
	return permissions, s.eachPermission(account, func(id key.ID, p []byte) { permissions[id] = key.Permission(p) })
}

// CountKeys implements store.Keys.
func (s *Store) CountKeys(_ context.Context, account key.AccountID) (n int, err error) {
	err = s.eachPermission(account, func(key.ID, []byte) { n++ })
	return n, err
}

func (s *Store) eachPermission(account key.AccountID, visit func(key.ID, []byte)) error {
	prefix := under(account, nil)
	return s.view(func(tx *bbolt.Tx) error {
		c := tx.Bucket(permissionsBucket).Cursor()
		for id, permission := c.Seek(prefix); bytes.HasPrefix(id, prefix); id, permission = c.Next() {
			visit(key.ID(id[len(prefix):]), permission)
		}
		return nil
	})
}
