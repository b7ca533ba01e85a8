package bolt

import (
	"bytes"
	"context"
	"time"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/idempotency"
)

// IdempotencyRecord implements idempotency.Store.
func (s *Store) IdempotencyRecord(_ context.Context, id key.Digest) (idempotency.Record, error) {
	return read[idempotency.Record](s, idempotencyBucket, []byte(id))
}

// SwapIdempotencyRecord implements idempotency.Store.
func (s *Store) SwapIdempotencyRecord(_ context.Context, id key.Digest, from int64, r *idempotency.Record) error {
	return s.change(nil, func(tx *bbolt.Tx) error {
		stored, err := get[idempotency.Record](tx, idempotencyBucket, []byte(id))
		if store.AbsentIsFine(err) != nil {
			return err
		}
		if stored.Version != from {
			return store.ErrTaken
		}
		return put(tx, idempotencyBucket, []byte(id), r)
	})
}

// AddAnswer implements idempotency.Store. It keeps none about a deleted
// account, whose erasure may have gone by.
func (s *Store) AddAnswer(_ context.Context, ref idempotency.AnswerRef, sealed []byte) error {
	return s.change(nil, func(tx *bbolt.Tx) error {
		a, err := get[key.Account](tx, accountsBucket, []byte(ref.Account))
		if store.AbsentIsFine(err) != nil || a.Deleted() {
			return err
		}
		return put(tx, answersBucket, under(ref.Account, ref.ID[:]), sealed)
	})
}

// Answer implements idempotency.Store.
func (s *Store) Answer(_ context.Context, ref idempotency.AnswerRef) ([]byte, error) {
	return read[[]byte](s, answersBucket, under(ref.Account, ref.ID[:]))
}

// EraseAnswers implements idempotency.Store.
func (s *Store) EraseAnswers(_ context.Context, account key.AccountID) (err error) {
	prefix := under(account, nil)
	for more := true; more && err == nil; {
		var ids [][]byte
		err = s.view(func(tx *bbolt.Tx) error {
			c := tx.Bucket(answersBucket).Cursor()
			for id, _ := c.Seek(prefix); bytes.HasPrefix(id, prefix) && len(ids) < pruneChunk; id, _ = c.Next() {
				ids = append(ids, bytes.Clone(id))
			}
			return nil
		})
		if more = len(ids) > 0; more {
			err = s.remove(answersBucket, ids)
		}
	}
	return err
}

// pruneIdempotency judges each record again as it deletes it: a key that has
// expired can be taken into use at any moment.
func (s *Store) pruneIdempotency(ctx context.Context, now time.Time) error {
	old, err := s.expired(idempotencyBucket, now)
	for ; err == nil && len(old) > 0; old = old[min(len(old), pruneChunk):] {
		err = s.change(nil, func(tx *bbolt.Tx) error {
			for _, id := range old[:min(len(old), pruneChunk)] {
				r, err := get[expiring](tx, idempotencyBucket, id)
				if err == nil && r.ExpiresAt.Before(now) {
					err = tx.Bucket(idempotencyBucket).Delete(id)
				}
				if store.AbsentIsFine(err) != nil {
					return err
				}
			}
			return nil
		})
	}
	if err != nil {
		return err
	}
	cutoff := key.IDAt(now.Add(-idempotency.Life))
	return s.prune(ctx, answersBucket, cutoff[:])
}
