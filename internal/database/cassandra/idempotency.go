package cassandra

import (
	"cmp"
	"context"
	"encoding/json"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/idempotency"
)

var (
	selectIdempotencyRecord  = cql.Named("SelectIdempotencyRecord")
	startIdempotencyRecord   = cql.Named("StartIdempotencyRecord")
	replaceIdempotencyRecord = cql.Named("ReplaceIdempotencyRecord")
	insertAnswer             = cql.Named("InsertAnswer")
	selectAnswer             = cql.Named("SelectAnswer")
	deleteAnswers            = cql.Named("DeleteAnswers")
)

// IdempotencyRecord implements idempotency.Store.
func (s *Store) IdempotencyRecord(ctx context.Context, id key.Digest) (r idempotency.Record, err error) {
	var text []byte
	if err = s.readRow(ctx, selectIdempotencyRecord, args{[]byte(id)}, &r.Version, &text); err == nil {
		err = json.Unmarshal(text, &r)
	}
	return r, err
}

// SwapIdempotencyRecord implements idempotency.Store.
func (s *Store) SwapIdempotencyRecord(ctx context.Context, id key.Digest, from int64, r *idempotency.Record) error {
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	statement, values := startIdempotencyRecord, args{s.ttlUntil(r.ExpiresAt), r.Version, text, []byte(id)}
	if from != 0 {
		statement, values = replaceIdempotencyRecord, append(values, from)
	}
	return contest(ctx, func(ctx context.Context) error {
		applied, err := s.swap(ctx, statement, values...)
		if applied {
			return nil
		}
		// An attempt that timed out may have won, which only a serial read can tell.
		var version int64
		q := s.query(ctx, selectIdempotencyRecord, args{[]byte(id)}).Consistency(gocql.Consistency(gocql.Serial))
		switch readErr := store.AbsentIsFine(s.read(selectIdempotencyRecord, q, oneRow(&version, new([]byte)))); {
		case readErr != nil || version == from:
			return cmp.Or(err, readErr, errContested)
		case version != r.Version:
			return store.ErrTaken
		}
		return nil
	})
}

func answerDay(t time.Time) int64 { return t.Unix() / (24 * 60 * 60) }

// AddAnswer implements idempotency.Store.
func (s *Store) AddAnswer(ctx context.Context, ref idempotency.AnswerRef, sealed []byte) error {
	at := ref.ID.Time()
	b := s.newBatch("AddAnswer", at)
	b.add(insertAnswer, ref.Account, answerDay(at), gocql.UUID(ref.ID), sealed, s.ttlUntil(at.Add(idempotency.Life)))
	return s.apply(ctx, b)
}

// Answer implements idempotency.Store.
func (s *Store) Answer(ctx context.Context, ref idempotency.AnswerRef) (sealed []byte, err error) {
	err = s.readRow(ctx, selectAnswer, args{ref.Account, answerDay(ref.ID.Time()), gocql.UUID(ref.ID)}, &sealed)
	return sealed, err
}

// EraseAnswers implements idempotency.Store. The removal is dated ahead, so
// that it beats the answer of a call that is still under way.
func (s *Store) EraseAnswers(ctx context.Context, account key.AccountID) error {
	now := s.config.Now()
	b := s.newBatch("EraseAnswers", now.Add(removalLead))
	for day := answerDay(now.Add(-idempotency.Life - removalLead)); day <= answerDay(now.Add(removalLead)); day++ {
		b.add(deleteAnswers, account, day)
	}
	return s.apply(ctx, b)
}
