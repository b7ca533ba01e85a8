package bolt

import (
	"bytes"
	"context"
	"time"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/session"
)

// expiring is what the records of sessionsBucket, endingsBucket, usedTokensBucket and idempotencyBucket share.
type expiring struct {
	ExpiresAt time.Time `json:"expires_at"`
}

// AddSession implements session.Sessions.
func (s *Store) AddSession(_ context.Context, token key.Digest, session *session.Session) error {
	return s.change(nil, func(tx *bbolt.Tx) error { return put(tx, sessionsBucket, []byte(token), session) })
}

// Session implements session.Sessions.
func (s *Store) Session(_ context.Context, token key.Digest) (session.Session, error) {
	return read[session.Session](s, sessionsBucket, []byte(token))
}

// EndSession implements session.Sessions.
func (s *Store) EndSession(_ context.Context, token key.Digest) error {
	return s.change(nil, func(tx *bbolt.Tx) error { return tx.Bucket(sessionsBucket).Delete([]byte(token)) })
}

type ending struct {
	expiring
	At time.Time `json:"at"`
}

func putEnding(tx *bbolt.Tx, e *audit.Event) error {
	end, ends := session.EndingOf(e)
	if !ends {
		return nil
	}
	id := []byte(end.Subject)
	if stored, err := get[ending](tx, endingsBucket, id); store.AbsentIsFine(err) != nil || stored.At.After(end.At) {
		return err
	}
	return put(tx, endingsBucket, id, ending{expiring{end.At.Add(session.EndingLife)}, end.At})
}

// LatestEnding implements session.Sessions.
func (s *Store) LatestEnding(_ context.Context, subject string) (time.Time, error) {
	end, err := read[ending](s, endingsBucket, []byte(subject))
	return end.At, store.AbsentIsFine(err)
}

func (s *Store) expired(bucket []byte, now time.Time) (old [][]byte, err error) {
	err = s.view(func(tx *bbolt.Tx) error {
		return tx.Bucket(bucket).ForEach(func(token, raw []byte) error {
			record, err := decode[expiring](raw)
			if err == nil && record.ExpiresAt.Before(now) {
				old = append(old, bytes.Clone(token))
			}
			return err
		})
	})
	return old, err
}

func (s *Store) pruneExpired(bucket []byte, now time.Time) error {
	old, err := s.expired(bucket, now)
	for err == nil && len(old) > 0 {
		n := min(len(old), pruneChunk)
		err, old = s.remove(bucket, old[:n]), old[n:]
	}
	return err
}
