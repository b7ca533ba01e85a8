package bolt

import (
	"bytes"
	"context"
	"time"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature/gateway"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

// pruneChunk bounds the deletions of one transaction, which holds up other writes.
const pruneChunk = 5000

// Prune frees the space of the events, deliveries, journal entries, sessions, stored answers and usage that are past their retention.
func (s *Store) Prune(ctx context.Context, now time.Time) error {
	events := key.NewID(database.Cutoff(s.config.Retention.Events, now))
	if err := s.prune(ctx, eventsBucket, events[:8]); err != nil {
		return err
	}
	for _, bucket := range [][]byte{sessionsBucket, endingsBucket, usedTokensBucket} {
		if err := s.pruneExpired(bucket, now); err != nil {
			return err
		}
	}
	if err := s.pruneIdempotency(ctx, now); err != nil {
		return err
	}
	sent := key.IDAt(now.Add(-webhook.DeliveryWindow - time.Hour))
	for _, bucket := range [][]byte{outboxBucket, deliveriesBucket} {
		if err := s.prune(ctx, bucket, sent[:]); err != nil {
			return err
		}
	}
	if err := s.prune(ctx, journalBucket, appendInt(nil, now.Add(-gateway.JournalLife).UnixMilli())); err != nil {
		return err
	}
	return s.pruneUsage(ctx, now)
}

// prune deletes each account's entries that sort below cutoff.
func (s *Store) prune(ctx context.Context, bucket, cutoff []byte) error {
	for from := []byte{}; from != nil && ctx.Err() == nil; {
		var old [][]byte
		err := s.view(func(tx *bbolt.Tx) error {
			c := tx.Bucket(bucket).Cursor()
			id, _ := c.Seek(from)
			for id != nil && len(old) < pruneChunk {
				if account, rest, _ := bytes.Cut(id, []byte{0}); bytes.Compare(rest, cutoff) < 0 {
					old = append(old, bytes.Clone(id))
					id, _ = c.Next()
				} else {
					id, _ = c.Seek(append(bytes.Clone(account), 1))
				}
			}
			from = bytes.Clone(id)
			return nil
		})
		if err == nil && len(old) > 0 {
			err = s.remove(bucket, old)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) remove(bucket []byte, ids [][]byte) error {
	return s.change(nil, func(tx *bbolt.Tx) (err error) {
		for i := 0; err == nil && i < len(ids); i++ {
			err = tx.Bucket(bucket).Delete(ids[i])
		}
		return err
	})
}
