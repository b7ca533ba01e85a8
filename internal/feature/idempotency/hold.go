package idempotency

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
)

const (
	// holdLife is how long a call stays in progress after its node has died.
	holdLife     = 15 * time.Second
	renewEvery   = 3 * time.Second
	storeTimeout = 5 * time.Second
)

// hold is one try's right to run a call. It is renewed until it is ended.
type hold struct {
	store  Store
	id     key.Digest
	record Record // as last known to be stored

	stop    context.CancelFunc
	stopped chan struct{}
}

// An ending is what a try leaves in its record.
type ending func(*Record)

// released lets another try of the same request run at once.
func released(r *Record) { r.Holder, r.HeldUntil = key.ID{}, time.Time{} }

// forgotten frees the idempotency key, after a first try that did nothing.
func forgotten(r *Record) { *r = Record{} }

// answered drops the salt too, so that the sealed answer is the only way to its secret.
func answered(ref AnswerRef) ending {
	return func(r *Record) {
		*r = Record{Fingerprint: r.Fingerprint, ExpiresAt: ref.ID.Time().Add(Life), Answer: ref}
	}
}

// take replaces the stored record of r's Version with r, held. It returns
// store.ErrTaken if another try was first.
func (s *Service) take(ctx context.Context, id key.Digest, r Record) (*hold, error) {
	extend := func(r *Record) {
		now := s.Now()
		r.HeldUntil, r.ExpiresAt = now.Add(holdLife), key.Later(r.ExpiresAt, now.Add(time.Hour))
	}
	r.Holder = key.NewID(s.Now())
	h := &hold{store: s.store, id: id, record: r, stopped: make(chan struct{})}
	// Write refuses on a node whose clock is off, which would misjudge holds.
	if err := s.Write(ctx, func(ctx context.Context) error { return h.swap(ctx, extend) }); err != nil {
		return nil, err
	}
	var renewing context.Context
	renewing, h.stop = context.WithCancel(context.WithoutCancel(ctx))
	go func() {
		defer close(h.stopped)
		wait.Every(renewing, renewEvery, func() { h.change(ctx, extend) })
	}()
	return h, nil
}

func (h *hold) end(ctx context.Context, how ending) {
	h.stop()
	<-h.stopped
	h.change(ctx, how)
}

// change edits the record if it is still this try's. A failure needs no
// report: the hold runs out, and the Seed makes the next try safe.
func (h *hold) change(ctx context.Context, edit func(*Record)) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), storeTimeout)
	defer cancel()
	if !errors.Is(h.swap(ctx, edit), store.ErrTaken) {
		return
	}
	// A renewal that seemed to fail may have been stored.
	if r, err := h.store.IdempotencyRecord(ctx, h.id); err == nil && r.Holder == h.record.Holder {
		h.record = r
		_ = h.swap(ctx, edit)
	}
}

func (h *hold) swap(ctx context.Context, edit func(*Record)) error {
	next := h.record
	edit(&next)
	// A count would start again once the record has expired.
	next.Version = rand.Int64() | 1
	err := h.store.SwapIdempotencyRecord(ctx, h.id, h.record.Version, &next)
	if err == nil {
		h.record = next
	}
	return err
}
