package cache

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/keyhold/keyhold/internal/core/store"
)

// snapshot is something small that a node holds whole, and reads again when a change names it.
type snapshot[T any] struct {
	last atomic.Pointer[dated[T]]
	turn chan struct{}
	// maxAge bounds how long one read serves.
	maxAge  time.Duration
	catalog bool // as in entry
}

type dated[T any] struct {
	entry
	value T
}

func (s *snapshot[T]) usable(c *Cache, now time.Time) (value T, ok bool) {
	if d := s.last.Load(); d != nil && now.Sub(c.epoch)-d.readAt < s.maxAge && c.unchanged(d.entry, now) {
		return d.value, true
	}
	return value, false
}

// peek is get if that needs no waiting.
func (s *snapshot[T]) peek(c *Cache, now time.Time) (value T, ok bool) {
	if !c.lease.covers(now) {
		return value, false
	}
	return s.usable(c, now)
}

// get returns a value that has every change acknowledged before a request that began at now.
func (s *snapshot[T]) get(ctx context.Context, c *Cache, now time.Time, read func(context.Context) (T, error)) (value T, err error) {
	if value, ok := s.peek(c, now); ok {
		return value, nil
	}
	ctx, cancel := context.WithTimeout(ctx, Patience-c.config.Now().Sub(now))
	defer cancel()
	if c.lease.failing() || c.lease.await(ctx, now) != nil {
		return read(ctx)
	}

	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return value, fmt.Errorf("%w: %w", store.ErrUnavailable, ctx.Err())
	}
	if value, ok := s.usable(c, now); ok {
		return value, nil
	}
	fresh := &dated[T]{entry: c.beginRead()}
	fresh.catalog = s.catalog
	if fresh.value, err = read(ctx); err == nil {
		s.last.Store(fresh)
	}
	return fresh.value, err
}

// getOrStale is get or, where keys may be served stale, the last value if that will do.
func (s *snapshot[T]) getOrStale(ctx context.Context, c *Cache, now time.Time, read func(context.Context) (T, error), willDo func(*dated[T]) bool) (value T, stale bool, err error) {
	last := s.last.Load()
	mayBeStale := last != nil && c.staleAllowed(now) && willDo(last)
	if !mayBeStale || !c.lease.failing() {
		if value, err = s.get(ctx, c, now, read); !mayBeStale || !errors.Is(err, store.ErrUnavailable) {
			return value, false, err
		}
	}
	return last.value, true, nil
}
