package key

import (
	"bytes"
	"crypto/rand"
	"crypto/sha3"
	"io"
	"time"

	"github.com/google/uuid"
)

// Seed fixes the id and the secret of the one thing that a call makes, so that
// every try of the call makes the same thing and can find what an earlier try
// left. A call that makes several keys must not give them one Seed. The zero
// Seed, of a call without an idempotency key, leaves everything random.
type Seed struct {
	ID      ID // dated at the first try
	Entropy Secret
	Retried bool // an earlier try may have done any part of the work
}

// NewID is the id of what the call makes. It is as old as the first try.
func (s Seed) NewID(now time.Time) ID {
	if s.ID.IsZero() {
		return NewID(now)
	}
	return s.ID
}

// IDAt is an id that sorts at t, and that Made knows again.
func (s Seed) IDAt(t time.Time) ID {
	id := NewID(t)
	if !s.ID.IsZero() {
		copy(id[8:], s.ID[8:])
	}
	return id
}

// Made reports whether id came from the seed.
func (s Seed) Made(id ID) bool { return !s.ID.IsZero() && bytes.Equal(id[8:], s.ID[8:]) }

// TriedBy reports whether an earlier try had begun by t.
func (s Seed) TriedBy(t time.Time) bool { return s.Retried && s.IDAt(t).Compare(s.ID) >= 0 }

// UUID is a version 4 UUID, for a thing whose id is text.
func (s Seed) UUID() string { return uuid.Must(uuid.NewRandomFromReader(s.stream("id"))).String() }

// Random gives the bytes of the call's secret. Reading them never fails.
func (s Seed) Random() io.Reader { return s.stream("secret") }

func (s Seed) stream(use string) io.Reader {
	if s.Entropy == "" {
		return rand.Reader
	}
	stream := sha3.NewCSHAKE256(nil, []byte(use))
	_, _ = stream.Write([]byte(s.Entropy))
	return stream
}
