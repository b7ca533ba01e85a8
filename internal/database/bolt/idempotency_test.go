package bolt

import (
	"errors"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/idempotency"
)

func TestPruneTakesOnlyExpiredAnswers(t *testing.T) {
	s, err := Open(t.TempDir(), Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	ctx, now := t.Context(), time.Now()
	for id, until := range map[key.Digest]time.Time{"old": now.Add(-time.Second), "new": now.Add(time.Second)} {
		ref := idempotency.AnswerRef{Account: "acme", ID: key.NewID(until.Add(-idempotency.Life))}
		record := &idempotency.Record{Version: 1, ExpiresAt: until}
		if err := errors.Join(s.SwapIdempotencyRecord(ctx, id, 0, record), s.AddAnswer(ctx, ref, []byte{1}), s.Prune(ctx, now)); err != nil {
			t.Fatal(err)
		}
		_, recordErr := s.IdempotencyRecord(ctx, id)
		_, answerErr := s.Answer(ctx, ref)
		if kept := id == "new"; (recordErr == nil) != kept || (answerErr == nil) != kept {
			t.Errorf("the %s call: reading its record gave %v, and its answer %v", string(id), recordErr, answerErr)
		}
	}
}
