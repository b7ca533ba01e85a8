package idempotency

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Life is how long a call is remembered, from its first try and again from its answer.
const Life = 24 * time.Hour

// Record is the state of one caller's idempotency key. It holds nothing of the
// request or the answer that can be read. Its JSON form is both stores' format.
type Record struct {
	Version     int64     `json:"version"` // random, and never zero
	Fingerprint []byte    `json:"fingerprint"`
	ExpiresAt   time.Time `json:"expires_at"`

	// Until there is an answer: what every try's key.Seed is made from, and which try runs.
	SeedID    key.ID    `json:"seed_id,omitzero"`
	Salt      []byte    `json:"salt,omitempty"`
	Holder    key.ID    `json:"holder,omitzero"`
	HeldUntil time.Time `json:"held_until,omitzero"`

	Answer AnswerRef `json:"answer,omitzero"`
}

// AnswerRef says where an answer is: under the account that it is about.
type AnswerRef struct {
	Account key.AccountID `json:"account_id"`
	ID      key.ID        `json:"id"`
}

// Store holds idempotency keys and their sealed answers. It frees a record in
// time after its ExpiresAt, and an answer once its id is older than Life.
type Store interface {
	// IdempotencyRecord reads a record, which may have expired.
	IdempotencyRecord(ctx context.Context, id key.Digest) (Record, error)
	// SwapIdempotencyRecord stores r if the stored Version is from, where zero
	// is no record, and otherwise returns store.ErrTaken. After any other error
	// it may have stored r.
	SwapIdempotencyRecord(ctx context.Context, id key.Digest, from int64, r *Record) error

	AddAnswer(ctx context.Context, ref AnswerRef, sealed []byte) error
	Answer(ctx context.Context, ref AnswerRef) ([]byte, error)
	// EraseAnswers removes every answer about an account that has been deleted,
	// whoever it was given to, and any that a call still under way adds.
	EraseAnswers(ctx context.Context, account key.AccountID) error
}
