package bolt

import (
	"bytes"
	"errors"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

type indexEntry struct{ bucket, id, value []byte }

// indexEntries is everything that the other buckets hold about a key.
func indexEntries(k *key.Key) []indexEntry {
	id := bytes.Clone(k.ID[:])
	entries := []indexEntry{{digestsBucket, []byte(k.Digest), id}, {accountKeysBucket, under(k.AccountID, id), nil}}
	if !k.Revoked() {
		entries = append(entries, indexEntry{permissionsBucket, under(k.AccountID, id), []byte(k.Permission)})
	}
	if name := k.UniqueName(); name != "" {
		entries = append(entries, indexEntry{namesBucket, under(k.AccountID, []byte(name)), id})
	}
	if !k.Resource.IsZero() {
		entries = append(entries, indexEntry{resourcesBucket, under(k.Resource.String(), id), nil})
	}
	return entries
}

// putKey writes a key, which was before or is new, with its index entries.
func putKey(tx *bbolt.Tx, before, k *key.Key) (err error) {
	if before != nil {
		for _, e := range indexEntries(before) {
			err = errors.Join(err, tx.Bucket(e.bucket).Delete(e.id))
		}
	}
	for _, e := range indexEntries(k) {
		if tx.Bucket(e.bucket).Get(e.id) != nil {
			return store.ErrTaken
		}
		err = errors.Join(err, tx.Bucket(e.bucket).Put(e.id, e.value))
	}
	if notice, due := webhook.Foresee(k, k.ExpiresAt, k.UpdatedAt); due && (before == nil || !before.ExpiresAt.Equal(k.ExpiresAt)) {
		err = errors.Join(err, putPointer(tx, notice))
	}
	return errors.Join(err, put(tx, keysBucket, k.ID[:], k), journalKey(tx, before, k))
}
