package bolt

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
)

// checkChunk is the number of entries that one transaction of a check looks at.
const checkChunk = 1000

// inspector looks at one entry. It returns a zero Difference if all is well.
type inspector func(tx *bbolt.Tx, id, value []byte) (d database.Difference, repair func() error, err error)

// Check implements database.Checker. The keys' own records are the truth: stray
// index entries go first, and then missing ones are put back.
func (s *Store) Check(ctx context.Context, c database.Check) error {
	// Only a writing transaction holds the list of free pages still.
	err := s.db.Update(func(tx *bbolt.Tx) (damage error) {
		for err := range tx.Check() {
			damage = cmp.Or(damage, err)
		}
		return damage
	})
	if err != nil {
		return fmt.Errorf("the file is damaged, so restore it from a backup: %w", err)
	}
	passes := [][]byte{digestsBucket, accountKeysBucket, permissionsBucket, namesBucket, resourcesBucket, keysBucket}
	for i, bucket := range passes {
		inspect := inspectIndex(bucket)
		if bytes.Equal(bucket, keysBucket) {
			inspect = inspectKey
		}
		for from := []byte{}; from != nil; {
			if from, err = s.checkChunk(c, bucket, from, inspect); err != nil || ctx.Err() != nil {
				return cmp.Or(err, ctx.Err())
			}
		}
		c.Progress(float64(i+1) / float64(len(passes)))
	}
	return nil
}

// checkChunk returns where to go on from, or nil at the bucket's end.
func (s *Store) checkChunk(c database.Check, bucket, from []byte, inspect inspector) (next []byte, err error) {
	transact := s.db.View
	if c.Repair {
		transact = s.db.Update
	}
	var found []database.Difference
	err = s.run("Check", transact, func(tx *bbolt.Tx) error {
		// Repairs would move a cursor, so the entries are read beforehand.
		var entries [][2][]byte
		cursor := tx.Bucket(bucket).Cursor()
		id, value := cursor.Seek(from)
		for ; id != nil && len(entries) < checkChunk; id, value = cursor.Next() {
			entries = append(entries, [2][]byte{id, value})
		}
		next = bytes.Clone(id)
		for _, entry := range entries {
			d, repair, err := inspect(tx, entry[0], entry[1])
			if d.Repaired = err == nil && c.Repair && repair != nil; d.Repaired {
				err = repair()
			}
			if err != nil {
				return err
			}
			if d.Problem != "" {
				found = append(found, d)
			}
		}
		return nil
	})
	for i := 0; err == nil && i < len(found); i++ {
		c.Report(found[i])
	}
	return next, err
}

func inspectIndex(bucket []byte) inspector {
	return func(tx *bbolt.Tx, id, value []byte) (database.Difference, func() error, error) {
		var keyID key.ID
		if len(value) == len(keyID) {
			copy(keyID[:], value)
		} else {
			copy(keyID[:], id[max(len(id)-len(keyID), 0):])
		}
		k, err := get[key.Key](tx, keysBucket, keyID[:])
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return database.Difference{}, nil, nil // inspectKey reports the record
		}
		if err == nil && slices.ContainsFunc(indexEntries(&k), func(e indexEntry) bool { return bytes.Equal(e.bucket, bucket) && bytes.Equal(e.id, id) }) {
			return database.Difference{}, nil, nil
		}
		return difference(keyID, "has a stray entry in %s", bucket), func() error { return tx.Bucket(bucket).Delete(id) }, nil
	}
}

func inspectKey(tx *bbolt.Tx, id, value []byte) (database.Difference, func() error, error) {
	k, err := decode[key.Key](value)
	if err != nil {
		copy(k.ID[:], id)
		return difference(k.ID, "has a record that cannot be read, or repaired"), nil, nil
	}
	account, _ := get[key.Account](tx, accountsBucket, []byte(k.AccountID))
	if account.Deleted() && !k.Revoked() {
		return difference(k.ID, "is not revoked, though its account is deleted"), func() error {
			before := k
			e := audit.RevokeKey(&k, audit.Actor{Type: audit.BySystem}, time.Now())
			return errors.Join(putKey(tx, &before, &k), putEvent(tx, e))
		}, nil
	}
	if erased := k; account.Erased() && erased.Erase() {
		return difference(k.ID, "has names or metadata, though its account is erased"), func() error { return putKey(tx, &k, &erased) }, nil
	}
	for _, e := range indexEntries(&k) {
		if id, value := tx.Bucket(e.bucket).Cursor().Seek(e.id); !bytes.Equal(id, e.id) || !bytes.Equal(value, e.value) {
			return difference(k.ID, "is missing or wrong in %s", e.bucket), func() error { return putKey(tx, &k, &k) }, nil
		}
	}
	return database.Difference{}, nil, nil
}

func difference(id key.ID, format string, args ...any) database.Difference {
	return database.Difference{Subject: "key " + id.String(), Problem: fmt.Sprintf(format, args...)}
}
